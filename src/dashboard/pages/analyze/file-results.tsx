import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { DESIGNS, isMatching } from "../../../core/designs/table.ts";
import { count } from "../../../core/text/numbers.ts";
import type { StudyAnalysis } from "../../../files/analysis/analyze-study.ts";
import {
  methodsTable,
  resultTables,
  subgroupTables,
  type WordedTable,
} from "../../../files/analysis/worded-tables.ts";
import { estimatorNames } from "../../../present/estimators.ts";
import { RESULTS_NOTE, warningSentences } from "../../../present/results.ts";
import { allResponsesEqual } from "../../../present/summary.ts";
import { GLOSSARY } from "../../text/words.ts";
import { Card, Facts } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Table } from "../../ui/table.tsx";
import { Warnings } from "../../ui/warnings.tsx";

export function FileResults({ analysis }: { analysis: StudyAnalysis }): VNode {
  const { design, estimator, strata, results, outcomes } = analysis;
  const only = results.length === 1 ? results[0].inference : null;
  const top = useRef<HTMLDivElement>(null);
  // The answer appears below the form, where it could go unseen and unheard.
  useEffect(() => top.current?.focus(), [analysis]);
  return (
    <div ref={top} tabIndex={-1}>
      <Card title="Results">
        {only && (
          <>
            <p class="lead">{only.summary.headline}</p>
            <p>{only.summary.detail}</p>
          </>
        )}
        <Warnings>
          {warningSentences(results).map((sentence) => (
            <Notice key={sentence} tone="warning">
              {sentence}
            </Notice>
          ))}
        </Warnings>
        {resultTables(analysis).map((table) => (
          <Worded key={table.title} {...table} />
        ))}
        <p class="hint">
          {RESULTS_NOTE}{" "}
          {analysis.summary?.anytime ? GLOSSARY.anytime : `They are Wald's too. ${GLOSSARY.wald}`}
        </p>
        {only && !allResponsesEqual(only.armResponses) && (
          <Worded title="By each method" notes={[only.summary.method]} {...methodsTable(outcomes[0], only)} />
        )}
        {subgroupTables(analysis).map((table) => (
          <Worded key={table.title} {...table} />
        ))}
        <Facts
          facts={[
            ["Subjects", count(analysis.subjectCount)],
            ["Design", design === "MATCHING" ? "Matching" : DESIGNS[design].label],
            ["Stratified by", strata?.join(", ")],
            ["Estimator", estimatorNames(design === "MATCHING" || isMatching(design))[estimator].label],
          ]}
        />
      </Card>
    </div>
  );
}

function Worded({ title, header, rows, notes }: WordedTable): VNode {
  return (
    <>
      <h3>{title}</h3>
      <Table
        label={title}
        rows={rows}
        columns={header.map((title, at) => ({
          title,
          numeric: at > 0,
          cell: (cells: string[]) => cells[at],
        }))}
      />
      {notes.map((note) => (
        <p key={note} class="hint">
          {note}
        </p>
      ))}
    </>
  );
}
