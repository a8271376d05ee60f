import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../client/graphql.ts";
import { DESIGNS, takes } from "../../../core/designs/table.ts";
import type { DesignKind } from "../../../core/designs/types.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { useDraft } from "../../hooks/use-draft.ts";
import { TRIALS, trialLink } from "../../routes.ts";
import type { Term } from "../../text/words.ts";
import { Button } from "../../ui/button.tsx";
import { ListField, SelectField, TextField } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Card, Title } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { ArmsEditor } from "./arms-editor.tsx";
import { CovariateEditor } from "./covariate-editor.tsx";
import { DesignSettings, SETTING_LABELS, SettingsLeftOut } from "./design-settings.tsx";
import { BLANK_TRIAL, startTrialDraft, TRIAL_DRAFT } from "./draft.ts";
import { OutcomeEditor } from "./outcome-editor.tsx";
import { SizeNotice } from "./size-notice.tsx";
import { atItsField, NO_STRATA, rowPaths, trialInput } from "./trial-input.ts";

const CREATE = graphql(
  `mutation CreateTrial($input: CreateTrialInput!) { createTrial(input: $input) { id } }`,
);

/** With the API's names, which the server's messages and the docs use. */
const KINDS = Object.entries(DESIGNS).map(([kind, { label, about }]): [DesignKind, Term] => [
  kind as DesignKind,
  { label: `${label} (${kind})`, about },
]);

export function NewTrial(): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft(BLANK_TRIAL, TRIAL_DRAFT);
  const [sent, setSent] = useState(draft);
  const paths = rowPaths(sent);
  const losesStrata = !takes(draft.kind, "strata") && draft.covariates.some((row) => row.stratified);
  const create = useAction(async (signal) => {
    setSent(draft);
    const answer = await ask(CREATE, { input: trialInput(draft) }, signal).catch((error) => {
      throw atItsField(error);
    });
    startTrialDraft();
    location.hash = trialLink(answer.createTrial.id, "enroll");
    return true;
  });

  return (
    <div class="stack column">
      <div>
        <Title>New trial</Title>
        <p class="muted">
          Later you can amend the name, sizes and caps, and add outcomes. The rest is fixed, as a
          preregistration would be.
        </p>
      </div>
      {draft.planNotes.length > 0 && <Notice tone="info">{draft.planNotes.join(" ")}</Notice>}
      <Form
        error={create.error}
        onSubmit={create.run}
        sendsFrom="no field"
        ifUnanswered="The trial may have been created all the same: look at the list of trials before you try again."
        buttons={
          <>
            <Button kind="primary" disabled={create.busy || create.result}>
              Create trial
            </Button>
            <a href={TRIALS} onClick={() => startTrialDraft()}>
              Cancel
            </a>
          </>
        }
      >
        <Card title="The study">
          <TextField label="Trial name" path="name" {...bind("name")} />
          <div class="fields">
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
          <SizeNotice sizes={draft} />
        </Card>
        <Card
          title="Arms"
          about="The conditions that participants are assigned to. Results compare each with the control."
        >
          <ArmsEditor bind={bind} paths={paths} />
        </Card>
        <Card
          title="Outcomes"
          about="What you measure. The primary outcome is the trial's main question, and matching learns from it."
        >
          <OutcomeEditor paths={paths} {...bind("outcomes")} />
        </Card>
        <Card
          title="Covariates"
          about="What you know about each participant on arrival. Those that predict the primary outcome, such as a baseline score, help most."
        >
          <CovariateEditor paths={paths} kind={draft.kind} {...bind("covariates")} />
        </Card>
        <Card title="Design">
          <SelectField
            label="How arms are assigned"
            path={["design.kind", "design.strata"]}
            options={KINDS}
            {...bind("kind")}
          />
          {takes(draft.kind, "blockSizes") && (
            <ListField
              label={SETTING_LABELS.blockSizes}
              path="design.blockSizes"
              placeholder="two and three times the ratio's sum"
              hint="Each new block's size is drawn from these, such as 4, 6. Each must hold the ratio a whole number of times."
              {...bind("blockSizes")}
            />
          )}
          {losesStrata && create.error === undefined && <Notice tone="warning">{NO_STRATA}</Notice>}
          <SettingsLeftOut draft={draft} />
          <details>
            <summary>Advanced settings</summary>
            <DesignSettings bind={bind} />
          </details>
        </Card>
      </Form>
    </div>
  );
}
