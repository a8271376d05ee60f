import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isMatching } from "../../../../design/settings.ts";
import { estimatorNames } from "../../../../wording/estimators.ts";
import { codeOf, useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { Button } from "../../../ui/button.tsx";
import { SelectField } from "../../../ui/fields.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Failure, messageOf, Notice, Waiting } from "../../../ui/notice.tsx";
import { type Look, Report } from "./report.tsx";

const INTERVAL = "{ lower upper }";
const RESULTS = `query Results($id: ID!, $estimator: Estimator) { trial(id: $id) {
  version
  inference(estimator: $estimator) {
    estimator estimate subjectsUsed relativePrecision warnings { code message }
    arms { count mean standardDeviation }
    summary { interim headline detail method }
    anytimeInterval ${INTERVAL}
    wald { standardError pValue interval ${INTERVAL} }
    randomization { pValue draws exhaustive interval ${INTERVAL} nullDistribution { observed bins { lower upper count } } }
  } } }`;

const WHILE_RUNNING =
  "What you see here can change how you run the trial, so results are computed only when you ask, and never refresh by themselves.";

export function Results({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const [estimator, setEstimator] = useState(trial.primaryEstimator);
  const { run, busy, result, error } = useAction(async (signal) => {
    const answer = await ask<{ trial: Look | null }>(RESULTS, { id: trial.id, estimator }, signal);
    return answer.trial;
  });
  const tooEarly = codeOf(error) === "INSUFFICIENT_DATA";
  const names = estimatorNames(isMatching(trial.design.kind));
  const options = {
    ...names,
    [trial.primaryEstimator]: { label: `${names[trial.primaryEstimator].label} (primary)` },
  };

  return (
    <>
      <Card title="Results" about={trial.status === "CLOSED" ? "Computed only when you ask." : WHILE_RUNNING}>
        <div class="inline-form">
          <SelectField
            label="Estimator"
            hint=""
            options={options}
            value={estimator}
            onChange={setEstimator}
          />
          <Button kind={result ? "plain" : "primary"} disabled={busy} onClick={run}>
            {result ? "Compute again" : "Show results"}
          </Button>
        </div>
        {result && result.version < trial.version && (
          <Notice tone="info">The trial has changed since these results were computed.</Notice>
        )}
        {busy && <Waiting>Computing…</Waiting>}
        <div role="status">
          {tooEarly && (
            <Notice tone="info">
              <strong>Not enough data yet.</strong> {messageOf(error)}
            </Notice>
          )}
        </div>
        {!tooEarly && <Failure error={error} />}
      </Card>
      <div aria-live="polite">{result && <Report trial={trial} look={result} />}</div>
    </>
  );
}
