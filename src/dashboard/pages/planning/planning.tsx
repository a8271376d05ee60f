import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { covariateCountOf } from "../../../core/planning/request.ts";
import { useSession } from "../../api/session.ts";
import { CsvFile } from "../../files/csv-file.tsx";
import { STUDY_CONTROLS } from "../../files/read-study.ts";
import { useAction } from "../../hooks/use-action.ts";
import type { Bind } from "../../hooks/use-draft.ts";
import { useDraft } from "../../hooks/use-draft.ts";
import { SelectField, TextField } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Card, Title } from "../../ui/layout.tsx";
import { Waiting } from "../../ui/notice.tsx";
import { fieldsOf } from "../../ui/settings.tsx";
import { BLANK_PLAN, isRate, PLAN, PLAN_FIELDS, type PlanDraft, planInput, planTakes } from "./draft.ts";
import type { PilotReading } from "./pilot-file.ts";
import { readPilot } from "./pilot-file.ts";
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

function PlanFields({ draft, bind, reading }: FieldsProps): VNode {
  const fields = fieldsOf(PLAN_FIELDS, bind, (name) => planTakes(draft, name));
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
        <div class="fields">
          <TextField
            label="Arms and their shares"
            path={["ratio", "arms"]}
            hint="A number for each arm, the control first. 1:1:1 is three equal arms, and 4:1 treats a fifth."
            {...bind("ratio")}
          />
          <TextField
            {...PLAN_FIELDS.dropout.words}
            placeholder={draft.outcome === "PILOT" ? "as in the file" : "0"}
            {...bind("dropout")}
          />
          {fields("power", "level", "varianceExplained", "covariateCount")}
        </div>
      </Card>
    </>
  );
}
