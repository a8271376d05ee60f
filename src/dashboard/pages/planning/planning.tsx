import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count, counted, percent } from "../../../wording/numbers.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { useDraft } from "../../hooks/use-draft.ts";
import { Button } from "../../ui/button.tsx";
import { Form } from "../../ui/form.tsx";
import { Card, Title } from "../../ui/layout.tsx";
import { Empty, Notice } from "../../ui/notice.tsx";
import { BLANK_PLAN, type Plan, readPlan } from "./plan.ts";
import { PlanFields } from "./plan-fields.tsx";
import { PowerChart, type Run } from "./power-chart.tsx";
import { simulatePower } from "./simulate-power.ts";

export function Planning(): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft(BLANK_PLAN);
  const [run, setRun] = useState<Run>();
  const simulation = useAction(async (signal) => {
    const plan = readPlan(draft);
    setRun({ plan, tallies: [] });
    for await (const tallies of simulatePower(ask, plan, signal)) setRun({ plan, tallies });
  });

  return (
    <>
      <div>
        <Title>Planning</Title>
        <p class="muted">How many participants do you need, and is matching worth it?</p>
      </div>
      <div class="cards sidebar">
        <Card title="Your study">
          <Form
            error={simulation.error}
            onSubmit={simulation.run}
            buttons={
              <>
                <Button kind="primary" disabled={simulation.busy}>
                  Simulate
                </Button>
                {run && (
                  <Button disabled={!simulation.busy} onClick={simulation.cancel}>
                    Cancel
                  </Button>
                )}
              </>
            }
          >
            <PlanFields bind={bind} />
          </Form>
        </Card>
        <Card title="Power" about={run && assumptions(run.plan)}>
          {run ? (
            <Curves run={run} busy={simulation.busy} />
          ) : (
            <Empty>Describe your study and press Simulate, to see its chance of detecting the effect.</Empty>
          )}
        </Card>
      </div>
    </>
  );
}

function assumptions({ effect, population }: Plan): string {
  const { standardDeviation, covariates, varianceExplained } = population;
  return `An effect of ${effect} on a response with standard deviation ${standardDeviation}, and ${counted(covariates, "covariate")} explaining ${percent(varianceExplained)} of its variance.`;
}

function Curves({ run, busy }: { run: Run; busy: boolean }): VNode {
  const { plan, tallies } = run;
  const total = plan.replications * plan.sizes.length * plan.methods.length;
  const done = tallies.reduce((sum, { trials }) => sum + trials, 0);
  const failures = tallies.reduce((sum, tally) => sum + tally.failures, 0);
  const ending =
    done === total
      ? `Finished: ${counted(total, "trial")}.`
      : `Stopped after ${count(done)} of ${counted(total, "trial")}.`;
  return (
    <>
      <p class="actions">
        <span role="status">{busy ? "Simulating…" : ending}</span>
        {busy && <progress aria-label="Trials simulated" max={total} value={done} />}
      </p>
      {done > 0 && <PowerChart run={run} />}
      {failures > 0 && (
        <Notice tone="warning">
          No estimate was possible in {counted(failures, "trial")}. Those count as missing the effect.
        </Notice>
      )}
      <p class="hint">
        Two-sided Wald test at 5%; the bars are 95% Monte Carlo intervals, and the sizes are read off the
        lines. The covariates are normal, the response is linear in them, and everybody responds at once. To
        plan from your own pilot data, run <code>flymatch plan</code>.
      </p>
    </>
  );
}
