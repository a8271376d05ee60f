import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { observationText } from "../../../../wording/values.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { optionsOf } from "../../../text/words.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Checkbox, SelectField } from "../../../ui/fields.tsx";
import { CORRECT } from "../enroll/response-form.tsx";
import { CENSORED_LABEL, CovariateField, OutcomeFields, ReasonField } from "../value-fields.tsx";
import { covariateText, type Subject } from "./subject.ts";

const CORRECT_COVARIATES =
  graphql(`mutation CorrectCovariates($id: ID!, $externalId: String!, $covariates: JSON!, $reason: String!) {
  correctCovariates(trialId: $id, externalId: $externalId, covariates: $covariates, reason: $reason) { sequence } }`);
const WITHDRAW =
  graphql(`mutation Withdraw($id: ID!, $externalId: String!, $excluded: Boolean, $reason: String) {
  withdrawSubject(trialId: $id, externalId: $externalId, excludeResponse: $excluded, reason: $reason) { sequence } }`);

interface Props {
  trial: Trial;
  externalId: string;
  /** Absent for a recruiter, who cannot read subjects. */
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
      <OutcomeCorrection {...props} onDone={onDone} />
      {!subject?.responseExcluded && <Withdrawal {...props} onDone={onDone} />}
      <p role="status" class="outcome-of-action">
        {message}
      </p>
    </>
  );
}

function CovariateCorrection({ trial: { id, covariates }, externalId, subject, onDone }: ActionProps): VNode {
  const { ask } = useSession();
  const [{ name, value, reason }, bind, change] = useDraft({
    name: covariates[0].name,
    value: "",
    reason: "",
  });
  const covariate = covariates.find((each) => each.name === name) ?? covariates[0];
  async function correct(): Promise<void> {
    await ask(CORRECT_COVARIATES, { id, externalId, covariates: { [name]: value || null }, reason });
    change({ value: "", reason: "" });
    onDone(`The ${name} of ${externalId} is now ${value || "missing"}.`);
  }
  const fields = (): VNode => (
    <>
      <SelectField
        label="Covariate"
        hint={subject && `It is now ${covariateText(subject.covariates, name)}.`}
        options={optionsOf(covariates.map(({ name }) => name))}
        value={name}
        onChange={(name) => change({ name, value: "" })}
      />
      <CovariateField covariate={covariate} {...bind("value")} />
      <ReasonField {...bind("reason")} />
    </>
  );
  return (
    <Confirm
      opener="Correct a covariate…"
      question={`Correct a covariate of ${externalId}?`}
      verb="Correct"
      kind="primary"
      fields={fields}
      onConfirm={correct}
    >
      The new value replaces the old one in analyses and in later matches. The arm stays, and the log keeps
      both values.
    </Confirm>
  );
}

const NO_VALUE = { value: "", exposure: "", censored: false };

function OutcomeCorrection({
  trial: { id, outcomes },
  externalId,
  subject,
  onDone,
}: ActionProps): VNode | null {
  const { ask } = useSession();
  const [draft, bind, change] = useDraft({ ...NO_VALUE, name: "", reason: "" });
  const recorded = outcomes.filter((_, at) => !subject || subject.outcomes?.[at]?.value != null);
  const outcome = recorded.find(({ name }) => name === draft.name) ?? recorded.at(0);
  if (!outcome) return null;
  const { name } = outcome;
  const isTime = outcome.type === "TIME_TO_EVENT";
  async function correct(): Promise<void> {
    const { value, reason } = draft;
    const beside = { exposure: draft.exposure.trim() || null, censored: isTime ? draft.censored : null };
    await ask(CORRECT, { id, externalId, outcome: name, value, reason, ...beside });
    change({ ...NO_VALUE, reason: "" });
    onDone(`The ${name} of ${externalId} is now ${value}.`);
  }
  const fields = (): VNode => (
    <>
      <SelectField
        label="Outcome"
        hint={
          subject && `It is now ${observationText(outcome, subject.outcomes?.[outcomes.indexOf(outcome)])}.`
        }
        options={optionsOf(recorded.map(({ name }) => name))}
        value={name}
        onChange={(name) => change({ ...NO_VALUE, name })}
      />
      <OutcomeFields outcome={outcome} tracking={false} bind={bind} />
      {isTime && <Checkbox label={CENSORED_LABEL} {...bind("censored")} />}
      <ReasonField {...bind("reason")} />
    </>
  );
  return (
    <Confirm
      opener="Correct an outcome…"
      question={`Correct an outcome of ${externalId}?`}
      verb="Correct"
      kind="primary"
      fields={fields}
      onConfirm={correct}
    >
      The new value replaces the old one in analyses. The log keeps both values.
    </Confirm>
  );
}

function Withdrawal({ trial: { id }, externalId, subject, onDone }: ActionProps): VNode {
  const { ask } = useSession();
  const [draft, bind] = useDraft({ excluded: false, reason: "" });
  // For somebody who has already left, the exclusion is all that can be added.
  const hasLeft = subject?.withdrawn ?? false;
  const excluded = hasLeft || draft.excluded;
  async function withdraw(): Promise<void> {
    await ask(WITHDRAW, { id, externalId, excluded, reason: draft.reason.trim() || null });
    onDone(`${externalId} is withdrawn${excluded ? ", and left out of every analysis" : ""}.`);
  }
  const fields = (): VNode => (
    <>
      <ReasonField {...bind("reason")} />
      {!hasLeft && <Checkbox label="Leave their outcomes out of every analysis" {...bind("excluded")} />}
    </>
  );
  const verb = hasLeft ? "Exclude" : "Withdraw";
  return (
    <Confirm
      opener={`${verb}…`}
      question={`${verb} ${externalId}?`}
      verb={verb}
      fields={fields}
      onConfirm={withdraw}
    >
      They keep their arm, and are marked as having left.{" "}
      {excluded
        ? "Their outcomes, present or future, are left out of every analysis, which can bias the result."
        : "Any outcome of theirs still counts, as an analysis by intention to treat requires."}{" "}
      This cannot be undone.
    </Confirm>
  );
}
