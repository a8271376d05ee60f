import { FlymatchError, Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import {
  extendsFollowUp,
  findOutcome,
  type Observation,
  type Outcome,
  sameObservation,
} from "../core/outcomes/outcomes.ts";
import { observationParser } from "../core/outcomes/parse-observation.ts";
import { quote } from "../core/text/names.ts";
import type { ObservationSet } from "../core/trial/events.ts";
import { parseSubjectId } from "../core/trial/ids.ts";
import { observationOf } from "../core/trial/records.ts";
import {
  PendingObservations,
  refuseAll,
  refuseIfClosedToKey,
  requireSubject,
  storeObservation,
  UNKNOWN_SUBJECT,
} from "./observations.ts";
import { refuseIfClosed } from "./status.ts";
import { checkText } from "./text.ts";
import type { Draft } from "./writes/draft.ts";
import { type Commands, itemPath, type ResponseItem, type Results } from "./writes/requests.ts";

const OTHER_RESPONSE = "The subject already has a different response. Use correctResponse to change it.";
const CORRECTED = "The subject's response was corrected or removed, and only correctResponse can undo that.";

export function respond(draft: Draft, { items, listName, dryRun }: Commands["respond"]): Results["respond"] {
  const { outcomes } = draft.trial.settings;
  const problems = new Problems();
  const responses = items.map((item, index) => {
    const path = (field?: string): string => itemPath(listName, index, field);
    const response = readTarget(draft, item, problems, path);
    const outcome = outcomes[response.outcome];
    const observation = outcome && observationParser(outcome)(item, problems, path());
    if (outcome?.tracked) {
      const message = `The outcome ${quote(outcome.name)} is tracked. Add to it with trackEvent, or set its total with correctResponse.`;
      problems.add(path("outcome"), message);
    }
    return { ...response, observation: observation as Observation };
  });
  problems.throwIfAny();

  const unknown: string[] = [];
  const conflicting: string[] = [];
  const corrected: string[] = [];
  const pending = new PendingObservations(draft);
  const receipts = responses.map(({ externalId, outcome, observation }, index) => {
    const subject = draft.findSubject(externalId);
    const previous = (subject && pending.current(subject, outcome)) ?? null;
    const isNew = !previous || extendsFollowUp(previous, observation);
    if (!subject) unknown.push(itemPath(listName, index, "externalId"));
    else if (sameObservation(previous, observation)) return { externalId, created: false, known: true };
    else if (undoesAny(draft.precedents.corrections(subject.sequence, outcome), previous, observation))
      corrected.push(itemPath(listName, index, "value"));
    else if (!isNew) conflicting.push(itemPath(listName, index, "value"));
    else
      pending.add(subject, {
        type: "RESPONSE_RECORDED",
        outcome,
        observation,
        previous: previous ?? undefined,
      });
    return { externalId, created: !dryRun };
  });
  if (pending.size + conflicting.length + corrected.length > 0) refuseIfClosed(draft);
  refuseAll("NOT_FOUND", UNKNOWN_SUBJECT, unknown);
  refuseAll("CONFLICT", CORRECTED, corrected);
  refuseAll("CONFLICT", OTHER_RESPONSE, conflicting);
  if (!dryRun) pending.store();
  return receipts;
}

/**
 * Whether a response would replace a corrected value, or bring back one that was wrong, as an old file would. Any other
 * may follow a removal, since the subject's real response is still to come.
 */
function undoesAny(corrections: ObservationSet[], current: Observation | null, next: Observation): boolean {
  return corrections.some(
    ({ observation, previous }) =>
      (current !== null && sameObservation(observation, current)) ||
      (previous !== undefined && (sameObservation(next, previous) || extendsFollowUp(next, previous))),
  );
}

export function correct(draft: Draft, input: Commands["correct"]): Results["correct"] {
  const { outcomes } = draft.trial.settings;
  const { reason } = input;
  const problems = new Problems();
  const { externalId, outcome } = readTarget(draft, input, problems, (field) => field);
  const observation = outcome < 0 ? null : readCorrection(outcomes[outcome], input, problems);
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(draft, externalId);
  if (observation === null && observationOf(outcomes, { ...subject, observations: [] }, outcome) !== null) {
    const { name } = outcomes[outcome];
    problems.add(
      "value",
      `The outcome ${quote(name)} is tracked, so the subject always has a total. Correct it to 0.`,
    );
    problems.throwIfAny();
  }
  const previous = observationOf(outcomes, subject, outcome) ?? undefined;
  if (sameObservation(previous ?? null, observation)) return { externalId, created: false, known: true };
  refuseIfClosed(draft);
  // A subject who enrolled before a tracked outcome was added gets its first total here.
  const wasRemoved = draft.precedents.corrections(subject.sequence, outcome).length > 0;
  if (!previous && !wasRemoved && !outcomes[outcome].tracked) {
    throw new FlymatchError("NOT_FOUND", "The subject has no response to correct. Use recordResponse.");
  }
  const type = observation === null ? "RESPONSE_REMOVED" : "RESPONSE_CORRECTED";
  storeObservation(draft, subject, { type, outcome, observation, previous, reason });
  return { externalId, created: true };
}

/** Only a null that stands alone removes a response. A value that is left out, or blank, is a slip. */
function readCorrection(outcome: Outcome, input: ResponseItem, problems: Problems): Observation | null {
  const removes = input.value === null && input.exposure == null && !input.censored;
  return removes ? null : observationParser(outcome)(input, problems);
}

/** Whose response it is, and to which outcome. The result is of use only if no problem was added. */
function readTarget(
  draft: Draft,
  item: ResponseItem,
  problems: Problems,
  path: (field: string) => string,
): { externalId: string; outcome: number } {
  const externalId = parseSubjectId(draft, item.externalId, problems, path("externalId"));
  const outcome = findOutcome(draft.trial.settings.outcomes, item.outcome, problems, path("outcome"));
  refuseIfClosedToKey(draft, outcome);
  return { externalId, outcome };
}
