import { Problems } from "../core/errors.ts";
import { addEvent, findOutcome, type Observation, sameObservation } from "../core/outcomes/outcomes.ts";
import { checkTotal, eventParser } from "../core/outcomes/parse-observation.ts";
import { quote } from "../core/text/names.ts";
import { parseOccurredAt, precedesEnrollment } from "../core/trial/event-time.ts";
import { parseEventId, parseSubjectId } from "../core/trial/ids.ts";
import { PendingObservations, refuseAll, refuseIfClosedToKey, UNKNOWN_SUBJECT } from "./observations.ts";
import { refuseIfClosed } from "./status.ts";
import type { Draft } from "./writes/draft.ts";
import { type Commands, itemPath, type Results } from "./writes/requests.ts";

/** Counting from the first event would give a value only to those who have one, and so a biased mean. */
const NOT_COUNTED =
  "The subject enrolled before this outcome was added, so it has no total to add to. Set one with correctResponse.";

/**
 * Adds events to tracked outcomes. An eventId counts once for a subject and outcome, with its first value. An event from
 * before the enrollment is not stored, so it can be sent again if its time was wrong.
 */
export function track(draft: Draft, { items, listName, dryRun }: Commands["track"]): Results["track"] {
  const { outcomes } = draft.trial.settings;
  const problems = new Problems();
  const events = items.map((item, index) => {
    const path = (field?: string): string => itemPath(listName, index, field);
    const externalId = parseSubjectId(draft, item.externalId, problems, path("externalId"));
    const eventId = parseEventId(item.eventId, problems, path("eventId"));
    const outcome = findOutcome(outcomes, item.outcome, problems, path("outcome"));
    refuseIfClosedToKey(draft, outcome);
    const occurredAt = parseOccurredAt(item.occurredAt, draft.now.getTime(), problems, path("occurredAt"));
    const added = outcome < 0 ? null : eventParser(outcomes[outcome])(item, problems, path());
    return { externalId, eventId, outcome, occurredAt, added: added as Observation };
  });
  problems.throwIfAny();

  const unknown: string[] = [];
  const uncounted: string[] = [];
  const pending = new PendingObservations(draft);
  const seen = new Map<string, Observation>();
  const receipts = events.map(({ externalId, eventId, outcome, occurredAt, added }, index) => {
    const subject = draft.findSubject(externalId);
    if (!subject) {
      unknown.push(itemPath(listName, index, "externalId"));
      return { externalId, created: false };
    }
    const key = `${subject.sequence}:${outcome}:${eventId}`;
    const first = seen.get(key) ?? draft.precedents.added(subject.sequence, outcome, eventId);
    if (first)
      return { externalId, created: false, known: true, valueDiffers: !sameObservation(first, added) };
    if (precedesEnrollment(occurredAt, subject.enrolledAt.getTime()))
      return { externalId, created: false, counted: false };
    seen.set(key, added);

    const total = pending.current(subject, outcome);
    if (total === null) {
      uncounted.push(itemPath(listName, index, "externalId"));
      return { externalId, created: false };
    }
    const observation = addEvent(outcomes[outcome], total, added);
    // The usual message quotes the total, which neither of the roles that track events may read.
    const outOfRange = new Problems();
    checkTotal(outcomes[outcome], observation, outOfRange, "");
    if (outOfRange.fields.length > 0) {
      const message = `This event would take the total of ${quote(outcomes[outcome].name)} out of its range.`;
      problems.add(itemPath(listName, index, "value"), message);
    } else {
      pending.add(subject, { type: "EVENT_TRACKED", outcome, observation, eventId, added, occurredAt });
    }
    return { externalId, created: !dryRun };
  });
  if (seen.size > 0) refuseIfClosed(draft);
  refuseAll("NOT_FOUND", UNKNOWN_SUBJECT, unknown);
  refuseAll("CONFLICT", NOT_COUNTED, uncounted);
  problems.throwIfAny();
  if (!dryRun) pending.store();
  return receipts;
}
