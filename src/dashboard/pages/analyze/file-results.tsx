import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { DESIGNS, isMatching } from "../../../core/designs/table.ts";
import { count } from "../../../core/text/numbers.ts";
import type { StudyAnalysis } from "../../../files/analysis/analyze-study.ts";
import {
  checksTable,
  resultTables,
  subgroupTables,
  wordedResults,
} from "../../../files/analysis/worded-tables.ts";
import { estimatorNames } from "../../../present/estimators.ts";
import { resultNotes, type WordedTable } from "../../../present/results.ts";
import { warningSentences } from "../../../present/warnings.ts";
import { Card, Facts, Notice, Warnings } from "../../ui/display.tsx";
import { TextTable } from "../../ui/table.tsx";

export function FileResults({ analysis }: { analysis: StudyAnalysis }): VNode {
  const { design, estimator, strata } = analysis;
  const [results, checks] = [wordedResults(analysis), checksTable(analysis)];
  const only = results.length === 1 ? results[0].summary : null;
  const top = useRef<HTMLDivElement>(null);
  // The answer appears below the form, where it could go unseen and unheard.
  useEffect(() => top.current?.focus(), [analysis]);
  return (
    <div ref={top} tabIndex={-1}>
      <Card title="Results">
        {only && (
          <>
            <p class="lead">{only.headline}</p>
            <p>{only.detail}</p>
            <p class="muted">{only.method}</p>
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
        <p class="hint">{resultNotes(results).join(" ")}</p>
        {checks && <Worded title="By each method" notes={[]} {...checks} />}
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
      <TextTable label={title} {...{ header, rows }} />
      {notes.map((note) => (
        <p key={note} class="hint">
          {note}
        </p>
      ))}
    </>
  );
}
