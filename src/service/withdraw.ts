import { forgetsExcluded } from "../core/designs/settings.ts";
import { FlymatchError, Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import type { TrialEvent } from "../core/trial/events.ts";
import { parseSubjectId } from "../core/trial/ids.ts";
import { observationOf } from "../core/trial/records.ts";
import { applyEvent } from "./log.ts";
import { requireSubject } from "./observations.ts";
import { refuseIfClosed } from "./status.ts";
import { optionalText } from "./text.ts";
import type { Draft } from "./writes/draft.ts";
import type { Commands, Results } from "./writes/requests.ts";

/** A second withdrawal may add the exclusion, but never lifts it. */
export function withdraw(draft: Draft, input: Commands["withdraw"]): Results["withdraw"] {
  const problems = new Problems();
  const externalId = parseSubjectId(draft, input.externalId, problems, "externalId");
  const reason = optionalText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(draft, externalId);
  if (input.excludeResponse === false && subject.responseExcluded) {
    throw new FlymatchError("CONFLICT", "The subject's responses are excluded, and that cannot be undone.");
  }
  const excluded = input.excludeResponse === true && !subject.responseExcluded;
  if (!subject.withdrawn || excluded) {
    refuseIfClosed(draft);
    const event: TrialEvent = { type: "SUBJECT_WITHDRAWN", sequence: subject.sequence, excluded, reason };
    const forgets = excluded && forgetsExcluded(draft.trial.settings.design);
    if (forgets) event.forgottenValues = subject.values;
    draft.append(event);
    if (!subject.withdrawn) draft.trial.withdrawnCount++;
    const hasResponse = observationOf(draft.trial.settings.outcomes, subject, 0) !== null;
    if (excluded && hasResponse) draft.trial.responseCount--;
    draft.updateSubject(subject, { withdrawn: true, responseExcluded: excluded });
    applyEvent(draft.state.allocator, event);
    // A full trial stays COMPLETE: cleaning up its data must not start recruitment again.
    if (forgets) draft.trial.freedPlaces++;
  }
  return { trial: draft.outline, subject: { ...subject } };
}
