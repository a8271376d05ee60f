import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { DESIGNS } from "../../../core/designs/table.ts";
import { count } from "../../../core/text/numbers.ts";
import { useSession } from "../../api/session.ts";
import { NEW_TRIAL } from "../../routes.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Table } from "../../ui/table.tsx";
import { startTrialDraft } from "../new-trial/draft.ts";
import { PowerChart } from "./power-chart.tsx";
import type { Plan } from "./query.ts";
import { type PlannedTrial, withPlan } from "./trial-draft.ts";

interface Props {
  plan: Plan;
  trial: PlannedTrial;
  /** The form has changed since this plan was made. */
  isStale: boolean;
}

export function Recommendation({ plan, trial, isStale }: Props): VNode {
  const { can } = useSession();
  const summary = useRef<HTMLParagraphElement>(null);
  // The answer appears below the form, where it could go unseen and unheard.
  useEffect(() => summary.current?.focus(), [plan]);

  function create(): void {
    startTrialDraft((draft) => withPlan(draft, trial));
    location.hash = NEW_TRIAL;
  }
  const methods = [
    ...plan.methods.map(({ design, size }) => ({ label: `${DESIGNS[design].label} (${design})`, size })),
    { label: "The textbook formula, without covariates", size: plan.textbookSize },
  ];
  return (
    <Card title="Recommended size">
      {isStale && <Notice tone="info">The form has changed since. Press “Find the size” again.</Notice>}
      <p ref={summary} tabIndex={-1} class="lead">
        {plan.summary}
      </p>
      {plan.warnings.map(({ code, message }) => (
        <Notice key={code} tone="warning">
          {message}
        </Notice>
      ))}
      {can.manage && plan.size <= plan.capacity && (
        <div class="actions">
          <Button onClick={create} disabled={isStale}>
            Create a trial from this plan
          </Button>
        </div>
      )}
      <h3>What this assumes</h3>
      <ul class="points">
        {plan.assumptions.map((assumption) => (
          <li key={assumption}>{assumption}</li>
        ))}
      </ul>
      <h3>Power at other sizes</h3>
      <PowerChart plan={plan} />
      <Table
        label="Subjects needed"
        rows={methods}
        columns={[
          { title: "Method", cell: ({ label }) => label },
          {
            title: "Subjects",
            numeric: true,
            cell: ({ size }) => (size === null ? "no estimate" : count(size)),
          },
        ]}
      />
    </Card>
  );
}
