import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../client/graphql.ts";
import { DESIGNS, isMatching, takes, usualSettings } from "../../../core/designs/table.ts";
import type { DesignKind, DesignSetting } from "../../../core/designs/types.ts";
import { estimatorNames } from "../../../present/estimators.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { type Bind, useDraft } from "../../hooks/use-draft.ts";
import { TRIALS, trialLink } from "../../routes.ts";
import type { Term } from "../../text/words.ts";
import { Card, Notice, Title } from "../../ui/display.tsx";
import { Checkbox, Form, SelectField, TextField } from "../../ui/form.tsx";
import { LeftOut } from "../../ui/settings.tsx";
import {
  atItsField,
  BLANK_TRIAL,
  DESIGN_FIELDS,
  NO_STRATA,
  rowPaths,
  startTrialDraft,
  TRIAL_DRAFT,
  type TrialDraft,
  trialInput,
} from "./draft.ts";
import { ArmsEditor, CovariateEditor, OutcomeEditor, RuleEditor, SizeNotice } from "./editors.tsx";
import { LooksFields } from "./looks.tsx";
import { RECRUITMENT_FIELDS } from "./recruitment.ts";
import { SLUG_HINT, TrafficFields } from "./traffic.tsx";

const CREATE = graphql(
  `mutation CreateTrial($input: CreateTrialInput!) { createTrial(input: $input) { id } }`,
);

export function NewTrial(): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft(BLANK_TRIAL, TRIAL_DRAFT);
  const [sent, setSent] = useState(draft);
  const paths = rowPaths(sent);
  const hasTarget = draft.target.trim() !== "";
  const create = useAction(async (signal) => {
    setSent(draft);
    const answer = await ask(CREATE, { input: { ...trialInput(draft), protected: true } }, signal).catch(
      (error) => {
        throw atItsField(error);
      },
    );
    startTrialDraft();
    location.hash = trialLink(answer.createTrial.id, "enroll");
    return true;
  });

  return (
    <div class="stack column">
      <div>
        <Title>New trial</Title>
        <p class="muted">
          Later you can amend the name, sizes and caps, add outcomes, covariates and levels, and steer the
          traffic and the split. The rest is fixed, as a preregistration would be.
        </p>
      </div>
      {draft.planNotes.length > 0 && <Notice tone="info">{draft.planNotes.join(" ")}</Notice>}
      <Form
        action={create}
        submit="Create trial"
        kind="primary"
        disabled={create.result}
        sendsFrom="no field"
        ifUnanswered="The trial may have been created all the same: look at the list of trials before you try again."
        after={
          <a href={TRIALS} onClick={() => startTrialDraft()}>
            Cancel
          </a>
        }
      >
        <Card title="The study">
          <TextField label="Trial name" {...bind("name")} />
          <Checkbox
            label="Randomize clusters: everybody in an account, a class or a clinic gets one arm"
            {...bind("clustered")}
          />
          {draft.clustered && (
            <p class="hint">
              Sizes count clusters. The design sees only the covariates that you mark as describing the
              cluster, and analyses adjust for all.
            </p>
          )}
          <div class="fields">
            {!hasTarget && (
              <TextField
                label="Planned size"
                hint={`How many ${draft.clustered ? "clusters" : "subjects"} you expect. It does not stop enrollment.`}
                {...bind("plannedSize")}
              />
            )}
            <TextField
              label="Stop enrolling at"
              placeholder="no limit"
              hint={`Later ${draft.clustered ? "clusters" : "arrivals"} are refused.`}
              {...bind("maxSize")}
            />
          </div>
          <SizeNotice sizes={hasTarget ? { ...draft, plannedSize: draft.target } : draft} />
        </Card>
        <Card title="Recruitment" about="For an online study. A target takes the place of the planned size.">
          <div class="fields">
            {RECRUITMENT_FIELDS.fields((name) => ({ ...bind(name), name: `recruitment.${name}` }))(
              "target",
              "holdMinutes",
            )}
          </div>
        </Card>
        <Card
          title="Arms"
          about="The conditions that participants are assigned to. Results compare each with the control."
        >
          <ArmsEditor draft={draft} bind={bind} {...paths} />
        </Card>
        <Card
          title="Outcomes"
          about="What you measure. The primary outcome is the trial's main question, and matching learns from it."
        >
          <OutcomeEditor pathOf={paths.pathOf} {...bind("outcomes")} />
        </Card>
        <Card
          title="Covariates"
          about="What you know about each participant on arrival. Those that predict the primary outcome, such as a baseline score, help most."
        >
          <CovariateEditor draft={draft} bind={bind} {...paths} />
        </Card>
        <Card
          title="Eligibility"
          about="An entrant must meet every rule, and a missing value meets none. Of the others, only a count is kept."
        >
          <RuleEditor draft={draft} bind={bind} {...paths} />
        </Card>
        <LooksFields bind={bind} />
        <DesignCard draft={draft} bind={bind} isRefused={create.error !== undefined} />
        <Card title="As a feature flag" about="For an A/B test. You can widen the traffic while it runs.">
          <TextField label="Slug" placeholder="none" hint={SLUG_HINT} {...bind("slug")} />
          <TrafficFields bind={bind} />
        </Card>
      </Form>
    </div>
  );
}

/** With the API's names, which the server's messages and the docs use. */
const KINDS = Object.entries(DESIGNS).map(([kind, { label, about }]): [DesignKind, Term] => [
  kind as DesignKind,
  { label: `${label} (${kind})`, about },
]);

function DesignCard(props: { draft: TrialDraft; bind: Bind<TrialDraft>; isRefused: boolean }): VNode {
  const { draft, bind, isRefused } = props;
  const { kind } = draft;
  const isTaken = (name: DesignSetting): boolean => takes(kind, name);
  const losesStrata = !isTaken("strata") && draft.covariates.some((row) => row.stratified);
  const bindSetting: Bind<typeof DESIGN_FIELDS.blank> = (name) => {
    const usual = usualSettings(kind)[name];
    const shown = typeof usual === "number" && usual > 0 && { placeholder: String(Number(usual.toFixed(3))) };
    return { ...bind(name), ...shown, name: `design.${name}` };
  };
  const fields = DESIGN_FIELDS.fields(bindSetting, isTaken);
  return (
    <Card title="Design">
      <SelectField
        label="How arms are assigned"
        path={["design.kind", "design.strata"]}
        options={KINDS}
        {...bind("kind")}
      />
      {fields("blockSizes")}
      {losesStrata && !isRefused && <Notice tone="warning">{NO_STRATA}</Notice>}
      <LeftOut by="this design" labels={DESIGN_FIELDS.hidden(draft, isTaken)} />
      <details>
        <summary>Advanced settings</summary>
        <div class="stack">
          <div class="fields">
            {fields("burnIn", "lambda", "thresholdResamples", "coinBias", "missingCovariates", "weightModel")}
            <SelectField
              label="Primary estimator"
              options={estimatorNames(isMatching(kind) && !draft.clustered)}
              {...bind("primaryEstimator")}
            />
            <TextField
              label="Seed"
              placeholder="random"
              hint="Leave it blank for a real trial: whoever guesses it can predict the arms."
              {...bind("seed")}
            />
          </div>
          {fields("armBlindWeights")}
        </div>
      </details>
    </Card>
  );
}
