import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { HISTORY } from "../../../../client/history.ts";
import { buildReport } from "../../../../client/report/index.ts";
import { RESULTS } from "../../../../client/results.ts";
import { bySetting, measureFor } from "../../../../core/analysis/measures/index.ts";
import { isInterim } from "../../../../core/analysis/progress.ts";
import { hasPlainMean } from "../../../../core/outcomes/outcomes.ts";
import { dropoutTable } from "../../../../present/dropout.ts";
import { effectName } from "../../../../present/measures.ts";
import type { WordedResult } from "../../../../present/results.ts";
import { codeOf, type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { useView } from "../../../routes.ts";
import { fileStem } from "../../../text/format.ts";
import { withoutApiNames } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Failure, Notice, Waiting } from "../../../ui/display.tsx";
import { Checkbox } from "../../../ui/form.tsx";
import { saveFile } from "../../../ui/save-file.ts";
import { TextTable } from "../../../ui/table.tsx";
import { type Choice, choiceOf, outcomeOf } from "./choice.tsx";
import { Comparison } from "./comparison.tsx";
import { HistoryCard, LatestStored } from "./history.tsx";
import { LooksCard } from "./looks-card.tsx";
import { OutcomeTable } from "./outcome-table.tsx";

const WHILE_RUNNING =
  "What you see here can change how you run the trial, so this page never refreshes by itself.";

export function Results({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const [askedAt, setAskedAt] = useState(trial.version);
  const [lifts, setLifts] = useView("lifts", false);
  const { run, busy, result, error } = useAction(async (signal, asLifts: boolean) => {
    setLifts(asLifts);
    setAskedAt(trial.version);
    const measure = asLifts ? ("RATIO" as const) : null;
    const answer = (await ask(RESULTS, { trialId: trial.id, measure }, signal)).trial;
    if (!answer?.results) throw new Error("There is no such trial. It may have been deleted.");
    return { version: answer.version, measure, rows: answer.results };
  });
  const stored = useQuery(HISTORY, { trialId: trial.id }, { revision: result?.version });
  const history = stored.data?.trial?.resultHistory ?? [];
  const latest = history.at(-1);
  useEffect(() => void (latest && !result && run(lifts)), [latest !== undefined]);
  // The whole table of a very large trial can be more than one request may compute, when one comparison is not.
  const tooLarge = codeOf(error) === "LIMIT_EXCEEDED";
  const [chosen, setChosen] = useView<Choice | null>("comparison", null);
  const details = useRef<HTMLDivElement>(null);
  const first = result?.rows.find(({ effect }) => effect !== null);
  const dropout = result && dropoutTable(trial.outcomes, result.rows);
  const hasLifts = trial.outcomes.some(({ type }) => hasPlainMean(type));

  function open(row: WordedResult): void {
    setChosen(choiceOf(trial, row, result?.measure));
    details.current?.focus({ preventScroll: true });
    details.current?.scrollIntoView();
  }

  return (
    <>
      <Card
        title={result && isInterim(result.rows[0].warnings) ? "Results so far" : "Results"}
        about={trial.status === "CLOSED" ? undefined : WHILE_RUNNING}
        actions={
          <Button kind={first ? "plain" : "primary"} disabled={busy} onClick={() => run(lifts)}>
            {first ? "Compute again" : "Show results"}
          </Button>
        }
      >
        {result && result.version < trial.version && (
          <Notice tone="info">The trial has changed since these results were computed.</Notice>
        )}
        {!result && !busy && (lifts || chosen) && (
          <p class="hint">The results will be shown as you last chose.</p>
        )}
        {latest && !result && <LatestStored trial={trial} latest={latest} />}
        {busy && <Waiting>Computing…</Waiting>}
        {tooLarge ? (
          <Notice tone="info">
            The whole table is too much to compute at once. Choose one comparison at a time below.
          </Notice>
        ) : (
          <Failure error={error} />
        )}
        <div role="status">
          {result && !first && (
            <Notice tone="info">
              <strong>Not enough data yet.</strong> {withoutApiNames(result.rows[0].reason ?? "")}
            </Notice>
          )}
        </div>
        {result && (first || result.measure) && hasLifts && (
          <Checkbox label="Show differences as lifts, in percent" value={lifts} onChange={run} />
        )}
        {result && first && (
          <OutcomeTable trial={trial} version={result.version} results={result.rows} onOpen={open} />
        )}
      </Card>
      {history.length > 1 && <HistoryCard trial={trial} history={history} />}
      {result && trial.looks && <LooksCard trial={trial} shown={result} />}
      {dropout && (
        <Card title={dropout.title}>
          <TextTable label="Dropout by arm" {...dropout} />
          <p class="hint">{dropout.notes.join(" ")}</p>
        </Card>
      )}
      <ReportCard trial={trial} chosen={chosen} />
      {(tooLarge || first || (result && trial.responseCount > 0)) && (
        <div ref={details} tabIndex={-1} class="stack">
          <Comparison
            trial={trial}
            asOf={result?.version ?? askedAt}
            results={result?.rows ?? []}
            value={chosen ?? choiceOf(trial, first, result?.measure)}
            onChange={setChosen}
          />
        </div>
      )}
    </>
  );
}

/** `chosen` is the comparison that is shown in detail. Its measure is on offer if it is not the outcome's usual one. */
function ReportCard({ trial, chosen }: { trial: Trial; chosen: Choice | null }): VNode {
  const { client } = useSession();
  const [subjects, setSubjects] = useState(true);
  const [usesChosen, setUsesChosen] = useState(false);
  const { type } = outcomeOf(trial, chosen?.outcome ?? "");
  const offered = chosen &&
    chosen.measure !== measureFor(type) && {
      measure: chosen.measure,
      ...bySetting(({ name }) => chosen[name]),
    };
  const { run, busy, result, error } = useAction(async (signal) => {
    const name = `${fileStem(trial.name)}-report`;
    const options = { name, subjects, ...(usesChosen && offered) };
    const { page, notices } = await buildReport(client(signal), trial.id, options);
    saveFile(`${name}.html`, new Blob([page], { type: "text/html;charset=utf-8" }));
    return notices;
  });
  return (
    <Card
      title="Report"
      about="One file to print or hand in: the flow diagram, Table 1, every outcome, the methods, and an R script that checks the results."
      actions={
        <Button disabled={busy} onClick={run}>
          Download report
        </Button>
      }
    >
      <Checkbox label="Include each subject's data, with its id" value={subjects} onChange={setSubjects} />
      {offered && (
        <Checkbox
          label={`Report the ${effectName({ ...offered, type })}, where it suits the outcome`}
          value={usesChosen}
          onChange={setUsesChosen}
        />
      )}
      {busy && <Waiting>Writing the report…</Waiting>}
      <Failure error={error} />
      {result?.map((notice) => (
        <Notice key={notice} tone="warning">
          {notice}
        </Notice>
      ))}
    </Card>
  );
}
