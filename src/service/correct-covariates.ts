import { forgetsExcluded } from "../core/designs/settings.ts";
import { Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import type { CovariatesCorrected } from "../core/trial/events.ts";
import { parseSubjectId } from "../core/trial/ids.ts";
import { fromStoredValues, toStoredValues } from "../core/trial/records.ts";
import { applyEvent } from "./log.ts";
import { requireSubject } from "./observations.ts";
import { refuseIfClosed } from "./status.ts";
import { checkText } from "./text.ts";
import type { Draft } from "./writes/draft.ts";
import type { Commands, Results } from "./writes/requests.ts";

/** Replaces the named covariates. Values that the subject already has are no change, so a retry is safe. */
export function correctCovariates(
  draft: Draft,
  { covariates, reason, ...input }: Commands["correctCovariates"],
): Results["correctCovariates"] {
  const problems = new Problems();
  const externalId = parseSubjectId(draft, input.externalId, problems, "externalId");
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(draft, externalId);
  const { sequence, arm, values: previousValues } = subject;
  const parsed = draft.state.parseCovariates(
    covariates,
    problems,
    "covariates",
    fromStoredValues(previousValues),
  );
  problems.throwIfAny();

  const values = toStoredValues(parsed);
  if (values.some((value, index) => value !== previousValues[index])) {
    refuseIfClosed(draft);
    const event: CovariatesCorrected = {
      type: "COVARIATES_CORRECTED",
      sequence,
      arm,
      values,
      previousValues,
      reason,
    };
    if (subject.responseExcluded && forgetsExcluded(draft.trial.settings.design)) event.forgotten = true;
    draft.append(event);
    draft.updateSubject(subject, { values });
    applyEvent(draft.state.allocator, event);
  }
  return { trial: draft.outline, subject: { ...subject } };
}
