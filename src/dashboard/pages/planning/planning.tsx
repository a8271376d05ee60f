import { dot, lineY, type PlotOptions, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { DESIGNS } from "../../../core/designs/table.ts";
import { CLUSTER_FIELDS, covariateCountOf } from "../../../core/planning/request.ts";
import { count, percent } from "../../../core/text/numbers.ts";
import { useSession } from "../../api/session.ts";
import { ACCENT, Chart, MUTED, wholeTick } from "../../charts/chart.tsx";
import { CsvFile } from "../../files/csv-file.tsx";
import { STUDY_CONTROLS } from "../../files/read-study.ts";
import { useAction } from "../../hooks/use-action.ts";
import { type Bind, useDraft } from "../../hooks/use-draft.ts";
import { NEW_TRIAL } from "../../routes.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Notice, Title, Waiting } from "../../ui/display.tsx";
import { Form, SelectField, TextField } from "../../ui/form.tsx";
import { Table } from "../../ui/table.tsx";
import { startTrialDraft } from "../new-trial/draft.ts";
import { LooksFields } from "../new-trial/looks.tsx";
import {
  BLANK_PLAN,
  isRate,
  type PilotReading,
  PLAN,
  PLAN_FIELDS,
  type Plan,
  type PlanDraft,
  planInput,
  planTakes,
  readPilot,
} from "./draft.ts";
import { type PlannedTrial, trialOfPlan, withPlan } from "./trial-draft.ts";

export function Planning(): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft(BLANK_PLAN, "plan");
  const { outcome, file } = draft;
  const reading = useMemo(() => (outcome === "PILOT" && file ? readPilot(file) : null), [outcome, file]);
  const planning = useAction(async (signal) => {
    const input = planInput(draft, reading?.pilot ?? null);
    const { plan } = await ask(PLAN, { input }, signal);
    const trial = trialOfPlan(plan, reading?.study ?? null, covariateCountOf(input));
    return { plan, draft, trial: { ...trial, looks: draft.looks, spending: draft.spending } };
  });
  const { result } = planning;

  return (
    <div class="stack column">
      <div>
        <Title>Planning</Title>
        <p class="muted">How many subjects does your trial need?</p>
      </div>
      <Form action={planning} submit="Find the size" kind="primary" sendsFrom="any field">
        <PlanFields draft={draft} bind={bind} reading={reading} />
      </Form>
      {planning.busy && <Waiting>Working it out, which takes a few seconds…</Waiting>}
      {result && <Recommendation plan={result.plan} trial={result.trial} isStale={result.draft !== draft} />}
    </div>
  );
}

interface FieldsProps {
  draft: PlanDraft;
  bind: Bind<PlanDraft>;
  reading: PilotReading | null;
}

const OUTCOMES = {
  RATE: { label: "A yes or no, and its rate", about: "Such as a conversion, a recovery or a reply." },
  NUMBER: { label: "A number, and its spread", about: "Such as a score, a weight or revenue." },
  PILOT: {
    label: "A file of earlier data",
    about: "A pilot or past records. It also shows how much covariates help.",
  },
};

const EFFECTS = {
  ABSOLUTE: { label: "A difference", about: "From a rate of 5% to one of 6% is 1 percentage point." },
  RELATIVE: { label: "A lift", about: "From a rate of 5% to one of 6% is a lift of 20%." },
};

const UNITS = {
  SUBJECTS: { label: "Subjects, one by one", about: "Each gets an arm of their own." },
  CLUSTERS: {
    label: "Whole clusters",
    about: "Such as accounts, classes or clinics, whose members share an arm.",
  },
};

function PlanFields({ draft, bind, reading }: FieldsProps): VNode {
  const fields = PLAN_FIELDS.fields(bind, (name) => planTakes(draft, name));
  const unit = isRate(draft, reading?.pilot ?? null) ? "percentage points" : "the outcome's units";
  return (
    <>
      <Card title="The outcome" about="What you will measure, as it is without treatment.">
        <SelectField label="What you know" options={OUTCOMES} {...bind("outcome")} />
        {draft.outcome === "PILOT" ? (
          <CsvFile
            label="CSV file"
            path={["pilot", "pilot.rows"]}
            hint="A row for each subject, with the outcome and any covariates: what was known on arrival. Leave out whatever was measured later. Outcomes and covariates go to the server, which stores nothing."
            controls={STUDY_CONTROLS}
            reading={reading}
            {...bind("file")}
          />
        ) : (
          <div class="fields">{fields("baseRate", "mean", "standardDeviation")}</div>
        )}
      </Card>
      <Card
        title="The effect"
        about="The smallest change that would matter to you. Halving it takes four times the subjects."
      >
        <div class="fields">
          <SelectField label="Given as" options={EFFECTS} {...bind("effectKind")} />
          <TextField
            label={draft.effectKind === "RELATIVE" ? "Lift (%)" : `Difference (${unit})`}
            path={["effect", "relativeEffect"]}
            hint="Negative for a fall."
            {...bind("effect")}
          />
        </div>
      </Card>
      <Card title="The trial">
        {draft.outcome !== "PILOT" && (
          <div class="fields">
            <SelectField label="What is randomized" options={UNITS} {...bind("unit")} />
            {fields(...CLUSTER_FIELDS)}
          </div>
        )}
        <div class="fields">
          <TextField
            label="Arms and their shares"
            path={["ratio", "arms"]}
            hint="A number for each arm, the control first. 1:1:1 is three equal arms, and 4:1 treats a fifth."
            {...bind("ratio")}
          />
          <TextField
            {...PLAN_FIELDS.settings.dropout.words}
            placeholder={draft.outcome === "PILOT" ? "as in the file" : "0"}
            {...bind("dropout")}
          />
          {fields("power", "level", "varianceExplained", "covariateCount")}
        </div>
      </Card>
      <LooksFields bind={bind} />
    </>
  );
}

interface Props {
  plan: Plan;
  trial: PlannedTrial;
  /** The form has changed since this plan was made. */
  isStale: boolean;
}

function Recommendation({ plan, trial, isStale }: Props): VNode {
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
      {can.organize && (plan.clusters?.subjects ?? plan.size) <= plan.capacity && (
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
        label={`${unitsOf(plan)} needed`}
        rows={methods}
        columns={[
          { title: "Method", cell: ({ label }) => label },
          {
            title: unitsOf(plan),
            numeric: true,
            cell: ({ size }) => (size === null ? "no estimate" : count(size)),
          },
        ]}
      />
    </Card>
  );
}

function unitsOf({ clusters }: Plan): string {
  return clusters ? "Clusters" : "Subjects";
}

function PowerChart({ plan }: { plan: Plan }): VNode {
  const [first, last] = [plan.curve[0], plan.curve[plan.curve.length - 1]];
  return (
    <Chart
      summary={`Power rises from ${percent(first.power)} with ${count(first.size)} ${unitsOf(plan).toLowerCase()} to ${percent(last.power)} with ${count(last.size)}.`}
      data={plan}
      draw={drawPower}
      table={{
        label: "Power",
        rows: plan.curve,
        columns: [
          { title: unitsOf(plan), numeric: true, cell: ({ size }) => count(size) },
          { title: "Power", numeric: true, cell: ({ power }) => percent(power) },
        ],
      }}
    />
  );
}

function drawPower(plan: Plan, width: number): PlotOptions {
  const { curve, power, size } = plan;
  const place = { x: "size", y: "power" };
  return {
    x: { label: unitsOf(plan), ticks: width / 100, tickFormat: wholeTick, inset: 16 },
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
