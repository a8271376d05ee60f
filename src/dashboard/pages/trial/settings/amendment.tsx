import type { VNode } from "preact";
import { graphql, type SchemaType } from "../../../../client/graphql.ts";
import { outcomeTakes } from "../../../../core/outcomes/outcomes.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { type Bound, binder, useDraft } from "../../../hooks/use-draft.ts";
import { NumberReader } from "../../../text/number-reader.ts";
import { Announcement, Card } from "../../../ui/display.tsx";
import { Form, ReasonField } from "../../../ui/form.tsx";
import { plain, SettingTable, whole } from "../../../ui/settings.tsx";
import { OUTCOME_FIELDS, type OutcomeDraft, outcomeInput } from "../../new-trial/draft.ts";
import { OutcomeEditor, SizeNotice } from "../../new-trial/editors.tsx";
import { RECRUITMENT_FIELDS, recruitmentInput } from "../../new-trial/recruitment.ts";
import { Additions, additionsInput, NO_ADDITIONS } from "./additions.tsx";

const AMEND = graphql(`mutation Amend($id: ID!, $input: AmendTrialInput!, $reason: String!) {
  amendTrial(trialId: $id, input: $input, reason: $reason) { status amended } }`);

const TRIAL_CHANGES = new SettingTable({
  name: plain({ label: "Trial name" }),
  plannedSize: whole({ label: "Planned size", hint: "It does not change how arms are assigned." }),
  maxSize: whole({
    label: "Stop enrolling at",
    placeholder: "no limit",
    hint: "Raising it lets a full trial go on.",
  }),
});

type OutcomeChange = Partial<typeof OUTCOME_FIELDS.blank>;

/** Only what was typed is kept and sent, so that somebody else's amendment is not undone. */
const BLANK = {
  typed: {} as Partial<typeof TRIAL_CHANGES.blank>,
  recruitment: null as typeof RECRUITMENT_FIELDS.blank | null,
  changed: new Map<string, OutcomeChange>(),
  outcomes: [] as OutcomeDraft[],
  additions: NO_ADDITIONS,
  reason: "",
};

function amendmentOf({
  additions,
  typed,
  recruitment,
  changed,
  outcomes,
}: typeof BLANK): SchemaType<"AmendTrialInput"> {
  const read = new NumberReader();
  const added = outcomes.map((row, at) => outcomeInput(row, read, `addOutcomes.${at}`));
  const input = {
    ...TRIAL_CHANGES.read(typed, (setting) => setting in typed, read),
    recruitment: recruitment ? recruitmentInput(recruitment, read) : undefined,
    changeOutcomes: [...changed].map(([name, change], at) => ({
      name,
      ...OUTCOME_FIELDS.read(change, (setting) => setting in change, read, `changeOutcomes.${at}`),
    })),
    ...additionsInput(additions, read),
    addOutcomes: added.length > 0 ? added : undefined,
  };
  read.throwIfAny();
  return input;
}

export function Amendment({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const [draft, bind, change, clear] = useDraft(BLANK, `${trial.id} amendment`);
  const { typed, outcomes, reason } = draft;
  const isEdited = Object.entries(BLANK).some(([name, blank]) => draft[name as keyof typeof BLANK] !== blank);
  const saved = {
    name: trial.name,
    plannedSize: String(trial.plannedSize ?? ""),
    maxSize: String(trial.maxSize ?? ""),
  };
  const setting = binder({ ...saved, ...typed }, (part) => change({ typed: { ...typed, ...part } }));
  const { target = "", holdMinutes = "" } = trial.recruitment ?? {};
  const recruitment = draft.recruitment ?? { target: String(target), holdMinutes: String(holdMinutes) };
  const recruiting = binder(
    recruitment,
    (part) => change({ recruitment: { ...recruitment, ...part } }),
    "recruitment",
  );
  const amend = useAction(async () => {
    const { amendTrial } = await ask(AMEND, { id: trial.id, input: amendmentOf(draft), reason });
    clear(BLANK);
    const reopened = trial.status === "COMPLETE" && amendTrial.status === "OPEN";
    return { amended: amendTrial.amended, note: reopened ? " Enrollment is open again." : "" };
  });
  const result = isEdited ? undefined : amend.result;
  return (
    <Card
      title="Amend the trial"
      about="Each amendment is logged with its reason, and the report lists it. A size or cap that is changed because of the results can bias them."
    >
      <Form action={amend} submit="Save amendment" ifUnanswered="Look at the log before you try again.">
        <div class="fields">{TRIAL_CHANGES.fields(setting)("name", "plannedSize", "maxSize")}</div>
        <SizeNotice sizes={{ ...saved, ...typed }} />
        {(trial.recruitment || trial.subjectCount === 0) && (
          <div class="fields">{RECRUITMENT_FIELDS.fields(recruiting)("target", "holdMinutes")}</div>
        )}
        <details open={draft.changed.size > 0 || undefined}>
          <summary>Change an outcome's cap, or who may report it</summary>
          <div class="stack">
            {trial.outcomes.map((outcome) => (
              <OutcomeChanges key={outcome.name} outcome={outcome} {...bind("changed")} />
            ))}
          </div>
        </details>
        <OutcomeEditor
          existing={trial.outcomes.length}
          pathOf={(key) => `addOutcomes.${outcomes.findIndex((row) => row.key === key)}`}
          {...bind("outcomes")}
        />
        {outcomes.length > 0 && (
          <p class="hint">
            An outcome cannot be renamed or removed once it is added. A tracked one counts only for those who
            enroll afterwards.
          </p>
        )}
        <Additions trial={trial} {...bind("additions")} />
        <ReasonField {...bind("reason")} />
      </Form>
      <Announcement tone={result?.amended ? "good" : "info"}>
        {result &&
          (result.amended
            ? `The amendment is saved.${result.note}`
            : "Nothing was changed, so no amendment was logged.")}
      </Announcement>
    </Card>
  );
}

function OutcomeChanges(props: Bound<typeof BLANK.changed> & { outcome: Trial["outcomes"][number] }): VNode {
  const { value: changed, onChange, outcome } = props;
  const { name, type, closedToParticipants } = outcome;
  const saved = { cap: String(outcome.cap ?? ""), capQuantile: String(outcome.capQuantile ?? "") };
  const shown = { ...OUTCOME_FIELDS.blank, ...saved, closedToParticipants, ...changed.get(name) };
  function change(part: OutcomeChange): void {
    // Both caps are sent as they are shown, so that neither replaces the other unseen.
    const caps = "closedToParticipants" in part ? {} : { cap: shown.cap, capQuantile: shown.capQuantile };
    onChange(new Map(changed).set(name, { ...changed.get(name), ...caps, ...part }));
  }
  const fields = OUTCOME_FIELDS.fields(
    binder(shown, change, `changeOutcomes.${[...changed.keys()].indexOf(name)}`),
  );
  return (
    <fieldset class="row boxed" aria-label={name}>
      <h3>
        <bdi>{name}</bdi>
      </h3>
      {outcomeTakes(type, "cap") && <div class="fields thirds">{fields("capQuantile", "cap")}</div>}
      {fields("closedToParticipants")}
    </fieldset>
  );
}
