import type { VNode } from "preact";
import { graphql, type SchemaType } from "../../../../client/graphql.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { binder, useDraft } from "../../../hooks/use-draft.ts";
import { NumberReader } from "../../../text/number-reader.ts";
import { Button } from "../../../ui/button.tsx";
import { TextField } from "../../../ui/fields.tsx";
import { Form } from "../../../ui/form.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import type { OutcomeDraft } from "../../new-trial/draft.ts";
import { OutcomeEditor } from "../../new-trial/outcome-editor.tsx";
import { outcomeInput } from "../../new-trial/trial-input.ts";
import { ReasonField } from "../value-fields.tsx";

const AMEND = graphql(`mutation Amend($id: ID!, $input: AmendTrialInput!, $reason: String!) {
  amendTrial(trialId: $id, input: $input, reason: $reason) { status } }`);

/** Only what was typed is kept and sent, so that somebody else's amendment is not undone. */
const BLANK = {
  typed: {} as { name?: string; plannedSize?: string; maxSize?: string },
  outcomes: [] as OutcomeDraft[],
  reason: "",
};

function amendmentOf({ typed, outcomes }: typeof BLANK): SchemaType<"AmendTrialInput"> {
  const read = new NumberReader();
  const size = (name: "plannedSize" | "maxSize"): number | null | undefined =>
    typed[name] === undefined ? undefined : read.whole(typed[name], name);
  const added = outcomes.map((row, at) => outcomeInput(row, read, `addOutcomes.${at}`));
  const input = {
    name: typed.name,
    plannedSize: size("plannedSize"),
    maxSize: size("maxSize"),
    addOutcomes: added.length > 0 ? added : undefined,
  };
  read.throwIfAny();
  return input;
}

export function Amendment({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const [draft, bind, change] = useDraft(BLANK, `${trial.id} amendment`);
  const { typed, outcomes, reason } = draft;
  const saved = {
    name: trial.name,
    plannedSize: String(trial.plannedSize ?? ""),
    maxSize: String(trial.maxSize ?? ""),
  };
  const setting = binder({ ...saved, ...typed }, (part) => change({ typed: { ...typed, ...part } }));
  const { run, busy, result, error } = useAction(async () => {
    const { amendTrial } = await ask(AMEND, { id: trial.id, input: amendmentOf(draft), reason });
    change(BLANK);
    return { reopened: trial.status === "COMPLETE" && amendTrial.status === "OPEN" };
  });
  return (
    <Card
      title="Amend the trial"
      about="Each amendment is logged with its reason, and the report lists it. A size that is changed because of the results can bias them."
    >
      <Form
        error={error}
        onSubmit={run}
        ifUnanswered="Look at the log before you try again."
        buttons={<Button disabled={busy}>Save amendment</Button>}
      >
        <div class="fields">
          <TextField label="Trial name" path="name" {...setting("name")} />
          <TextField
            label="Planned size"
            path="plannedSize"
            hint="It does not change how arms are assigned."
            {...setting("plannedSize")}
          />
          <TextField
            label="Stop enrolling at"
            path="maxSize"
            placeholder="no limit"
            hint="Raising it opens a full trial again."
            {...setting("maxSize")}
          />
        </div>
        <OutcomeEditor
          existing={trial.outcomes.length}
          paths={(key) => ({ path: `addOutcomes.${outcomes.findIndex((row) => row.key === key)}` })}
          {...bind("outcomes")}
        />
        {outcomes.length > 0 && (
          <p class="hint">
            An outcome cannot be changed or removed once it is added. A tracked one counts only for those who
            enroll afterwards.
          </p>
        )}
        <ReasonField {...bind("reason")} />
      </Form>
      <div role="status">
        {result && (
          <Notice tone="good">
            The amendment is saved.{result.reopened && " Enrollment is open again."}
          </Notice>
        )}
      </div>
    </Card>
  );
}
