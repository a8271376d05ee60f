import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { kindOf, type Outcome } from "../../../../core/outcomes/outcomes.ts";
import { exact, observationText } from "../../../../present/values.ts";
import { type CovariateValue, type Trial, useSession } from "../../../api/session.ts";
import { type Drafting, forgetDrafts } from "../../../hooks/use-draft.ts";
import { refusal } from "../../../text/number-reader.ts";
import { optionsOf, type Term } from "../../../text/words.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Checkbox, ReasonField, SelectField } from "../../../ui/form.tsx";
import { CORRECT } from "../enroll/response-form.tsx";
import { CENSORED_LABEL, CovariateField, OutcomeFields } from "../value-fields.tsx";
import { covariateText, type Subject } from "./subject-table.tsx";

const CORRECT_COVARIATES =
  graphql(`mutation CorrectCovariates($id: ID!, $externalId: String!, $covariates: JSON!, $reason: String!) {
  correctCovariates(trialId: $id, externalId: $externalId, covariates: $covariates, reason: $reason) { sequence } }`);
const WITHDRAW =
  graphql(`mutation Withdraw($id: ID!, $externalId: String!, $excluded: Boolean, $reason: String) {
  withdrawSubject(trialId: $id, externalId: $externalId, excludeResponse: $excluded, reason: $reason) { sequence } }`);
const ERASE = graphql(`mutation Erase($id: ID!, $externalId: String!, $reason: String) {
  eraseSubject(trialId: $id, externalId: $externalId, reason: $reason) }`);

interface Props {
  trial: Trial;
  externalId: string;
  /** Absent where subjects cannot be read. Only unblinded roles get its outcomes. */
  subject?: Subject;
  onChanged?(): void;
}

type ActionProps = Omit<Props, "onChanged"> & { onDone(message: string): void };

/** The buttons that put one subject right. */
export function Corrections({ onChanged, ...props }: Props): VNode {
  const { trial, subject } = props;
  const [message, setMessage] = useState("");
  function onDone(message: string): void {
    setMessage(message);
    onChanged?.();
  }
  return (
    <>
      {trial.covariates.length > 0 && <CovariateCorrection {...props} onDone={onDone} />}
      <OutcomeCorrection {...props} subject={subject?.outcomes ? subject : undefined} onDone={onDone} />
      {!(subject?.withdrawn && subject.responseExcluded) && <Withdrawal {...props} onDone={onDone} />}
      <p role="status" class="outcome-of-action">
        {message}
      </p>
    </>
  );
}

function CovariateCorrection({ trial: { id, covariates }, externalId, subject, onDone }: ActionProps): VNode {
  const { ask } = useSession();
  const stored = (name: string): { name: string; value: string; missing: boolean } => {
    const value = (subject?.covariates as Record<string, CovariateValue> | undefined)?.[name];
    return { name, value: value == null ? "" : exact(value), missing: false };
  };
  type Draft = ReturnType<typeof stored> & { reason: string };

  async function correct({ name, value, missing, reason }: Draft): Promise<void> {
    if (!missing && value.trim() === "") throw refusal(`covariates.${name}`, "Give the right value.");
    const corrected = { [name]: missing ? null : value };
    await ask(CORRECT_COVARIATES, { id, externalId, covariates: corrected, reason });
    const isSame = subject && stored(name).value === (missing ? "" : value.trim());
    onDone(
      `The ${name} of ${externalId} ${isSame ? "was already" : "is now"} ${missing ? "missing" : value}.`,
    );
  }
  const fields = (...[{ name, missing }, bind, change]: Drafting<Draft>): VNode => {
    const covariate = covariates.find((each) => each.name === name) ?? covariates[0];
    return (
      <>
        <SelectField
          label="Covariate"
          hint={subject && `It is now ${covariateText(subject.covariates, name)}.`}
          options={optionsOf(covariates.map(({ name }) => name))}
          value={name}
          onChange={(name) => change(stored(name))}
        />
        {!missing && <CovariateField covariate={{ ...covariate, required: true }} {...bind("value")} />}
        {!covariate.required && <Checkbox label="Clear the value: it is not known" {...bind("missing")} />}
      </>
    );
  };
  return (
    <Confirm
      opener="Correct a covariate…"
      question={`Correct a covariate of ${externalId}?`}
      verb="Correct"
      kind="primary"
      opensWith={stored(covariates[0].name)}
      fields={fields}
      reasonHint="Kept in the log."
      onConfirm={correct}
    >
      The new value replaces the old one in analyses and in later matches. The arm stays, and the log keeps
      both values.
    </Confirm>
  );
}

const ENDINGS: [string, Term][] = [
  ["", { label: "" }],
  ["false", { label: "The event" }],
  ["true", { label: "No event: it is censored" }],
];

interface OutcomeDraft {
  outcome: Outcome;
  value: string;
  exposure: string;
  /** Null for a time that this key cannot read, until the user says. */
  censored: boolean | null;
  removes: boolean;
  reason: string;
}

function OutcomeCorrection({ trial, externalId, subject, onDone }: ActionProps): VNode | null {
  const { id, outcomes } = trial;
  const { ask } = useSession();
  const seenOf = (outcome: Outcome): NonNullable<Subject["outcomes"]>[number] | undefined =>
    subject?.outcomes?.[outcomes.findIndex(({ name }) => name === outcome.name)];
  const recorded = outcomes.filter((outcome) => !subject || seenOf(outcome)?.value != null);
  if (recorded.length === 0) return null;

  function stored(outcome: Outcome): Omit<OutcomeDraft, "reason"> {
    const { value = null, exposure, censored = null } = seenOf(outcome) ?? {};
    const text = value === null ? "" : observationText(outcome, { value });
    return { outcome, value: text, exposure: String(exposure ?? ""), censored, removes: false };
  }

  async function correct(draft: OutcomeDraft): Promise<void> {
    const { value, exposure, censored, removes, reason } = draft;
    const { name, type } = draft.outcome;
    if (!removes && value.trim() === "") throw refusal("value", "Give the right value.");
    if (!removes && kindOf(type).beside === "censored" && censored === null)
      throw refusal("censored", "Choose one.");
    const response = removes ? { value: null } : { value, exposure: exposure.trim() || null, censored };
    const { receipt } = await ask(CORRECT, { id, externalId, outcome: name, reason, ...response });
    const [is, now] = removes
      ? ["is", "removed"]
      : ["is now", `${value}${exposure && ` in ${exposure}`}${censored ? ", censored" : ""}`];
    onDone(`The ${name} of ${externalId} ${receipt.created ? is : "was already"} ${now}.`);
  }
  const fields = (...[{ outcome, censored, removes }, bind, change]: Drafting<OutcomeDraft>): VNode => (
    <>
      <SelectField
        label="Outcome"
        hint={subject && `It is now ${observationText(outcome, seenOf(outcome))}.`}
        options={optionsOf(recorded.map(({ name }) => name))}
        value={outcome.name}
        onChange={(name) => change(stored(recorded.find((each) => each.name === name) ?? outcome))}
      />
      {!removes && <OutcomeFields outcome={outcome} tracking={false} bind={bind} />}
      {!removes &&
        kindOf(outcome.type).beside === "censored" &&
        (subject ? (
          <Checkbox label={CENSORED_LABEL} value={censored === true} onChange={bind("censored").onChange} />
        ) : (
          <SelectField
            label="Follow-up ended with"
            path="censored"
            options={ENDINGS}
            value={String(censored ?? "")}
            onChange={(ending) => change({ censored: ending ? ending === "true" : null })}
          />
        ))}
      {!outcome.tracked && (
        <Checkbox label="Remove the value: it was recorded by mistake" {...bind("removes")} />
      )}
    </>
  );
  return (
    <Confirm
      opener="Correct an outcome…"
      question={`Correct an outcome of ${externalId}?`}
      verb="Correct"
      kind="primary"
      opensWith={stored(recorded[0])}
      fields={fields}
      reasonHint="Kept in the log."
      onConfirm={correct}
    >
      Analyses stop using the old value. The log keeps it.
    </Confirm>
  );
}

export function Withdrawal({ trial: { id }, externalId, subject, onDone }: ActionProps): VNode {
  const { ask } = useSession();
  // For somebody who has already left, the exclusion is all that can be added.
  const hasLeft = subject?.withdrawn ?? false;
  const opensWith = { excluded: hasLeft, reason: "" };
  async function withdraw({ excluded, reason }: typeof opensWith): Promise<void> {
    // False would ask to lift an exclusion, which a recruiter cannot see.
    await ask(WITHDRAW, { id, externalId, excluded: excluded || null, reason: reason.trim() || null });
    onDone(`${externalId} is withdrawn${excluded ? ", and left out of every analysis" : ""}.`);
  }
  const fields = (...[{ excluded }, bind]: Drafting<typeof opensWith>): VNode => (
    <>
      <ReasonField {...bind("reason")} />
      {!hasLeft && <Checkbox label="Leave their outcomes out of every analysis" {...bind("excluded")} />}
      <p role="status">
        {excluded
          ? "Their outcomes, present or future, are left out of every analysis, which can bias the result."
          : "Any outcome of theirs still counts, as an analysis by intention to treat requires."}
      </p>
    </>
  );
  const verb = hasLeft ? "Exclude" : "Withdraw";
  return (
    <Confirm
      opener={`${verb}…`}
      question={`${verb} ${externalId}?`}
      {...{ verb, opensWith, fields }}
      onConfirm={withdraw}
    >
      They keep their arm, and are marked as having left. This cannot be undone.
    </Confirm>
  );
}

export function Erasure({ trial, externalId, onChanged }: Props): VNode {
  const { ask } = useSession();
  async function erase({ reason }: { reason: string }): Promise<void> {
    await ask(ERASE, { id: trial.id, externalId, reason: reason.trim() || null });
    // A search or an uploaded file may still name them, and sending that file again would enroll them anew.
    forgetDrafts(trial.id);
    onChanged?.();
  }
  return (
    <Confirm
      opener="Erase…"
      question={`Erase ${externalId} for good?`}
      verb="Erase for good"
      reasonHint="It stays in the log, so say nothing that identifies the person."
      onConfirm={erase}
    >
      This deletes their id, covariates, outcomes and reasons from the trial and its log. Their outcomes then
      count in no analysis. Everybody else keeps their arm, but verification can no longer decide again the
      assignments that rested on this person's values. Exports, reports and backups that you made earlier are
      not changed.
    </Confirm>
  );
}
