import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { DEFAULT_DRAWS, DEFAULT_LEVEL } from "../../core/analysis/arguments.ts";
import { DESIGNS, isMatching } from "../../core/designs/table.ts";
import { finishInSlices } from "../../core/math/work.ts";
import { count } from "../../core/text/numbers.ts";
import { analyzeStudy, type StudyAnalysis } from "../../files/analysis/analyze-study.ts";
import {
  checksTable,
  phasesText,
  resultTables,
  subgroupTables,
  wordedResults,
} from "../../files/analysis/worded-tables.ts";
import { GROUPS } from "../../files/settings.ts";
import { studyFromTable } from "../../files/study/read.ts";
import { dropoutTable } from "../../present/dropout.ts";
import { estimatorNames } from "../../present/estimators.ts";
import { resultNotes, type WordedTable } from "../../present/results.ts";
import { warningSentences } from "../../present/warnings.ts";
import { CsvFile } from "../files/csv-file.tsx";
import { type ChosenFile, type Controls, pageWording } from "../files/read-file.ts";
import { readStudy, STUDY_CONTROLS } from "../files/read-study.ts";
import { useAction } from "../hooks/use-action.ts";
import { useDraft } from "../hooks/use-draft.ts";
import { Button } from "../ui/button.tsx";
import { Card, Facts, Notice, Title, Waiting, Warnings } from "../ui/display.tsx";
import { TextTable } from "../ui/table.tsx";

const CONTROLS: Controls = {
  main: ["versus", "design", "estimator"],
  settings: [...new Set([...STUDY_CONTROLS.settings, ...GROUPS.design, ...GROUPS.questions])],
};

const DEFAULTS = {
  level: DEFAULT_LEVEL,
  draws: DEFAULT_DRAWS,
  resamples: DEFAULT_DRAWS,
  wording: pageWording(CONTROLS),
};
const BUSY_MS = 50;

/** Lets the page draw now and then, and ends the work once it is no longer wanted. */
function pauser(signal: AbortSignal): () => Promise<void> {
  let drawnAt = 0;
  return async () => {
    if (performance.now() - drawnAt < BUSY_MS) return;
    await new Promise((resolve) => setTimeout(resolve));
    signal.throwIfAborted();
    drawnAt = performance.now();
  };
}

export function AnalyzeFile(): VNode {
  const [{ file }, , change] = useDraft({ file: null as ChosenFile | null }, "analysis");
  const reading = useMemo(() => file && readStudy(file, studyFromTable), [file]);
  const study = reading?.study;
  const { run, cancel, busy, result, error } = useAction(async (signal) => {
    if (!study) return;
    const options = { ...DEFAULTS, ...reading.table?.options, brief: true };
    return finishInSlices(analyzeStudy(study, options), pauser(signal));
  });

  function choose(file: ChosenFile | null): void {
    // A result must never stand under settings that did not produce it.
    cancel();
    change({ file });
  }

  return (
    <div class="stack column">
      <div>
        <Title>Analyse a file</Title>
        <p class="muted">Estimate the effects in a finished experiment, wherever it was run.</p>
      </div>
      <Card title="The experiment">
        <CsvFile
          label="CSV file"
          hint="A row for each subject in order of arrival, with the arm, the outcomes and any covariates. It is analysed in this browser, and nothing is sent or stored."
          controls={CONTROLS}
          reading={reading && { ...reading, error: reading.error ?? error }}
          value={file}
          onChange={choose}
        />
        {file && (
          <div class="actions">
            <Button kind="primary" disabled={!study || busy} onClick={run}>
              Analyse
            </Button>
          </div>
        )}
      </Card>
      {busy && <Waiting>Computing…</Waiting>}
      {result && <FileResults analysis={result} />}
    </div>
  );
}

function FileResults({ analysis }: { analysis: StudyAnalysis }): VNode {
  const { design, estimator, strata, phases, clusterCount } = analysis;
  const combines = !clusterCount && (design === "MATCHING" || isMatching(design));
  const [results, checks] = [wordedResults(analysis), checksTable(analysis)];
  const dropout = dropoutTable(analysis.outcomes, results);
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
        {dropout && <Worded {...dropout} />}
        {subgroupTables(analysis).map((table) => (
          <Worded key={table.title} {...table} />
        ))}
        <Facts
          facts={[
            ["Subjects", count(analysis.subjectCount)],
            ["Clusters", clusterCount && count(clusterCount)],
            ["Design", design === "MATCHING" ? "Matching" : DESIGNS[design].label],
            ["Phases", phases && phasesText(phases)],
            ["Stratified by", strata?.join(", ")],
            ["Estimator", estimatorNames(combines)[estimator].label],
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
