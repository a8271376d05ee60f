import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { Button } from "../../../ui/button.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Failure, Notice, Waiting } from "../../../ui/notice.tsx";
import { type Choice, choiceOf } from "./choice.ts";
import { Comparison } from "./comparison.tsx";
import { OutcomeTable } from "./outcome-table.tsx";
import { type ResultRow, readResults } from "./read-results.ts";

const WHILE_RUNNING =
  "What you see here can change how you run the trial, so results are computed only when you ask, and never refresh by themselves.";

export function Results({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const { run, busy, result, error } = useAction((signal) => readResults(ask, trial, signal));
  const [chosen, setChosen] = useState<Choice>();
  const details = useRef<HTMLDivElement>(null);
  const first = result?.rows.find(({ inference }) => inference !== null);

  function open(row: ResultRow): void {
    setChosen(choiceOf(trial, row));
    details.current?.focus({ preventScroll: true });
    details.current?.scrollIntoView();
  }

  return (
    <>
      <Card
        title={result?.interim ? "Results so far" : "Results"}
        about={trial.status === "CLOSED" ? "Computed only when you ask." : WHILE_RUNNING}
        actions={
          <Button kind={result ? "plain" : "primary"} disabled={busy} onClick={run}>
            {result ? "Compute again" : "Show results"}
          </Button>
        }
      >
        {result && result.version < trial.version && (
          <Notice tone="info">The trial has changed since these results were computed.</Notice>
        )}
        {busy && <Waiting>Computing…</Waiting>}
        <Failure error={error} />
        <div role="status">
          {result && !first && (
            <Notice tone="info">
              <strong>Not enough data yet.</strong> {result.rows[0].reason}
            </Notice>
          )}
        </div>
        {result && first && <OutcomeTable trial={trial} results={result} onOpen={open} />}
      </Card>
      {result && (first || trial.responseCount > 0) && (
        <div ref={details} tabIndex={-1} class="stack">
          <Comparison
            trial={trial}
            asOf={result.version}
            value={chosen ?? choiceOf(trial, first ?? result.rows[0])}
            onChange={setChosen}
          />
        </div>
      )}
    </>
  );
}
