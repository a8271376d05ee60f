import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { covariateCountOf } from "../../../core/planning/request.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { useDraft } from "../../hooks/use-draft.ts";
import { Button } from "../../ui/button.tsx";
import { Form } from "../../ui/form.tsx";
import { Title } from "../../ui/layout.tsx";
import { Waiting } from "../../ui/notice.tsx";
import { BLANK_PLAN, planInput } from "./draft.ts";
import { readPilot } from "./pilot-file.ts";
import { PlanFields } from "./plan-fields.tsx";
import { PLAN } from "./query.ts";
import { Recommendation } from "./recommendation.tsx";
import { trialOfPlan } from "./trial-draft.ts";

export function Planning(): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft(BLANK_PLAN, "plan");
  const { outcome, file } = draft;
  const reading = useMemo(() => (outcome === "PILOT" && file ? readPilot(file) : null), [outcome, file]);
  const planning = useAction(async (signal) => {
    const input = planInput(draft, reading?.pilot ?? null);
    const { plan } = await ask(PLAN, { input }, signal);
    return { plan, draft, trial: trialOfPlan(plan, reading?.study ?? null, covariateCountOf(input)) };
  });
  const { result } = planning;

  return (
    <div class="stack column">
      <div>
        <Title>Planning</Title>
        <p class="muted">How many subjects does your trial need?</p>
      </div>
      <Form
        error={planning.error}
        onSubmit={planning.run}
        sendsFrom="any field"
        buttons={
          <Button kind="primary" disabled={planning.busy}>
            Find the size
          </Button>
        }
      >
        <PlanFields draft={draft} bind={bind} reading={reading} />
      </Form>
      {planning.busy && <Waiting>Working it out, which takes a few seconds…</Waiting>}
      {result && <Recommendation plan={result.plan} trial={result.trial} isStale={result.draft !== draft} />}
    </div>
  );
}
