import { dot, lineY, type PlotOptions, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { DESIGNS } from "../../../core/designs/table.ts";
import { count, percent } from "../../../core/text/numbers.ts";
import { useSession } from "../../api/session.ts";
import { ACCENT, Chart, MUTED, wholeTick } from "../../charts/chart.tsx";
import { NEW_TRIAL } from "../../routes.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Table } from "../../ui/table.tsx";
import { startTrialDraft } from "../new-trial/draft.ts";
import type { Plan } from "./draft.ts";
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

function PowerChart({ plan }: { plan: Plan }): VNode {
  const [first, last] = [plan.curve[0], plan.curve[plan.curve.length - 1]];
  return (
    <Chart
      summary={`Power rises from ${percent(first.power)} with ${count(first.size)} subjects to ${percent(last.power)} with ${count(last.size)}.`}
      data={plan}
      draw={drawPower}
      table={{
        label: "Power",
        rows: plan.curve,
        columns: [
          { title: "Subjects", numeric: true, cell: ({ size }) => count(size) },
          { title: "Power", numeric: true, cell: ({ power }) => percent(power) },
        ],
      }}
    />
  );
}

function drawPower({ curve, power, size }: Plan, width: number): PlotOptions {
  const place = { x: "size", y: "power" };
  return {
    x: { label: "Subjects", ticks: width / 100, tickFormat: wholeTick, inset: 16 },
    y: { label: "Power", domain: [0, 1], ticks: 5, tickFormat: "~%" },
    marks: [
      ruleY([power], { stroke: MUTED, strokeDasharray: "4 4" }),
      lineY(curve, { ...place, stroke: ACCENT, strokeWidth: 2, curve: "monotone-x" }),
      dot(
        curve.filter((point) => point.size === size),
        { ...place, fill: ACCENT, r: 5 },
      ),
    ],
  };
}
