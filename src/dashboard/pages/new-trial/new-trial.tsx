import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DesignKind } from "../../../design/types.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { useDraft } from "../../hooks/use-draft.ts";
import { TRIALS, trialLink } from "../../routes.ts";
import { DESIGNS, type Term } from "../../text/words.ts";
import { Button } from "../../ui/button.tsx";
import { SelectField, TextField } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Card, Title } from "../../ui/layout.tsx";
import { CovariateEditor } from "./covariate-editor.tsx";
import { DesignSettings } from "./design-settings.tsx";
import { BLANK_TRIAL, filledIn, trialInput } from "./draft.ts";

const CREATE = "mutation CreateTrial($input: CreateTrialInput!) { createTrial(input: $input) { id } }";

/** With the API's names, which the server's messages and the docs use. */
const KINDS = Object.entries(DESIGNS).map(([kind, { label, about }]): [DesignKind, Term] => [
  kind as DesignKind,
  { label: `${label} (${kind})`, about },
]);

export function NewTrial(): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft(BLANK_TRIAL);
  const [sent, setSent] = useState<number[]>([]);
  const create = useAction(async (signal) => {
    setSent(filledIn(draft.covariates).map(({ key }) => key));
    const answer = await ask<{ createTrial: { id: string } }>(CREATE, { input: trialInput(draft) }, signal);
    location.hash = trialLink(answer.createTrial.id, "enroll");
    return true;
  });

  return (
    <div class="stack column">
      <div>
        <Title>New trial</Title>
        <p class="muted">These settings are fixed once the trial exists, as a preregistration would be.</p>
      </div>
      <Form
        error={create.error}
        onSubmit={create.run}
        ifUnanswered="The trial may have been created all the same: look at the list of trials before you try again."
        buttons={
          <>
            <Button kind="primary" disabled={create.busy || create.result}>
              Create trial
            </Button>
            <a href={TRIALS}>Cancel</a>
          </>
        }
      >
        <Card title="The study">
          <TextField label="Trial name" path="name" {...bind("name")} />
          <div class="fields">
            <TextField label="Control arm" path="arms.0" {...bind("control")} />
            <TextField label="Treatment arm" path={["arms.1", "arms"]} {...bind("treatment")} />
            <TextField
              label="Planned size"
              path="plannedSize"
              hint="How many subjects you expect. It does not stop enrollment."
              {...bind("plannedSize")}
            />
            <TextField
              label="Stop enrolling at"
              path="maxSize"
              placeholder="no limit"
              hint="Later arrivals are refused."
              {...bind("maxSize")}
            />
          </div>
        </Card>
        <Card
          title="Covariates"
          about="What you know about each participant on arrival. Those that predict the response, such as a baseline score, help most."
        >
          <CovariateEditor
            sent={sent}
            withCutpoints={draft.kind === "MINIMIZATION"}
            {...bind("covariates")}
          />
        </Card>
        <Card title="Design">
          <SelectField label="How arms are assigned" options={KINDS} {...bind("kind")} />
          <details>
            <summary>Advanced settings</summary>
            <DesignSettings bind={bind} />
          </details>
        </Card>
      </Form>
    </div>
  );
}
