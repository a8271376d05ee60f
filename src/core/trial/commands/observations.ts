// Recording and correcting responses, and tracking events.

import { badInput, type ErrorCode, FlymatchError, Problems } from "../../errors.ts";
import { WRITE_LIMITS } from "../../limits.ts";
import type { Observation } from "../../outcomes/kind.ts";
import { addEvent, extendsFollowUp, findOutcome, sameObservation } from "../../outcomes/outcomes.ts";
import {
  checkTotal,
  eventParser,
  type ObservationInput,
  observationParser,
} from "../../outcomes/parse-observation.ts";
import { checkText } from "../../text/checks.ts";
import { quote } from "../../text/names.ts";
import { parseOccurredAt, precedesEnrollment } from "../event-time.ts";
import type { TrialEvent } from "../events.ts";
import { parseEventId, parseSubjectId } from "../ids.ts";
import { observationOf, type Subject } from "../records.ts";
import { type LiveState, precedentKey } from "../state.ts";
import { isInTraffic, servedArm } from "../steering.ts";
import { isAfterWindow, isCutShort, windowName } from "../windows.ts";
import {
  type Decision,
  type Items,
  itemPath,
  type Occasion,
  refuseIfClosed,
  requireSubject,
  UNKNOWN_SUBJECT,
} from "./shared.ts";

/** Without an outcome's name, it is about the primary one. */
export interface ResponseItem extends ObservationInput {
  externalId: string;
  outcome?: string | null;
}

export interface Receipt {
  externalId: string;
  created: boolean;
  known?: boolean;
  /** Only a tracked event's receipt has these. */
  counted?: boolean;
  afterWindow?: boolean;
  valueDiffers?: boolean;
}

const OTHER_RESPONSE = "The subject already has a different response. Use correctResponse to change it.";
const CORRECTED = "The subject's response was corrected or removed, and only correctResponse can undo that.";

export function* respond(
  state: LiveState,
  { items, listName, dryRun }: Items<ResponseItem> & { dryRun: boolean },
  occasion: Occasion,
): Decision<Receipt[]> {
  const problems = new Problems();
  const responses = items.map((item, index) => {
    const path = (field?: string): string => itemPath(listName, index, field);
    const target = readTarget(state, item, occasion, problems, path);
    const outcome = state.trial.settings.outcomes[target.outcome];
    const observation = outcome && observationParser(outcome)(item, problems, path());
    if (outcome?.tracked) {
      const message = `The outcome ${quote(outcome.name)} is tracked. Add to it with trackEvent, or set its total with correctResponse.`;
      problems.add(path("outcome"), message);
    }
    return { ...target, path, observation: observation as Observation };
  });
  problems.throwIfAny();

  const unknown: string[] = [];
  const conflicting: string[] = [];
  const corrected: string[] = [];
  // Events are held back until every item is accepted, so later items must see what earlier ones would set.
  const pending: TrialEvent[] = [];
  const latest = new Map<string, Observation>();
  const receipts = responses.map(({ externalId, subject, outcome, observation, path }) => {
    const receipt = { externalId, created: !dryRun };
    if (!subject) {
      unknown.push(path("externalId"));
      return receipt;
    }
    const key = precedentKey(subject.sequence, outcome);
    const previous = latest.get(key) ?? state.subjects.observation(subject.sequence, outcome);
    if (sameObservation(previous, observation)) return { externalId, created: false, known: true };
    if (undoesCorrection(state, key, previous, observation)) corrected.push(path("value"));
    else if (previous && !extendsFollowUp(previous, observation)) conflicting.push(path("value"));
    else {
      latest.set(key, observation);
      pending.push({
        type: "RESPONSE_RECORDED",
        ...observationChange(subject, outcome, observation, previous),
      });
    }
    return receipt;
  });
  if (pending.length + conflicting.length + corrected.length > 0) refuseIfClosed(state);
  refuseAll("NOT_FOUND", UNKNOWN_SUBJECT, unknown);
  refuseAll("CONFLICT", CORRECTED, corrected);
  refuseAll("CONFLICT", OTHER_RESPONSE, conflicting);
  if (!dryRun) yield* pending;
  return receipts;
}

/**
 * Whether a response would replace a corrected value, or bring back one that was wrong, as an old file would. Any other
 * may follow a removal, since the subject's real response is still to come.
 */
function undoesCorrection(
  state: LiveState,
  key: string,
  current: Observation | null,
  next: Observation,
): boolean {
  return (state.precedents.corrections.get(key) ?? []).some(
    ({ observation, previous }) =>
      (current !== null && sameObservation(observation, current)) ||
      (previous !== undefined && (sameObservation(next, previous) || extendsFollowUp(next, previous))),
  );
}

export function* correct(
  state: LiveState,
  input: ResponseItem & { reason: string },
  occasion: Occasion,
): Decision<Receipt> {
  const { outcomes } = state.trial.settings;
  const problems = new Problems();
  const { externalId, outcome } = readTarget(state, input, occasion, problems, (field) => field);
  // Only a null that stands alone removes a response. A value that is left out, or blank, is a slip.
  const removes = input.value === null && input.exposure == null && !input.censored;
  const observation = removes || outcome < 0 ? null : observationParser(outcomes[outcome])(input, problems);
  checkText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(state, externalId);
  const { name, tracked } = outcomes[outcome];
  if (removes && observationOf(outcomes, { ...subject, observations: [] }, outcome) !== null) {
    const message = `The outcome ${quote(name)} is tracked, so the subject always has a total. Correct it to 0.`;
    throw badInput([{ path: "value", message }]);
  }
  const previous = observationOf(outcomes, subject, outcome);
  if (sameObservation(previous, observation)) return { externalId, created: false, known: true };
  refuseIfClosed(state);
  // A subject who enrolled before a tracked outcome was added gets its first total here.
  if (!previous && !tracked && !state.precedents.corrections.has(precedentKey(subject.sequence, outcome))) {
    throw new FlymatchError("NOT_FOUND", "The subject has no response to correct. Use recordResponse.");
  }
  const type = removes ? "RESPONSE_REMOVED" : "RESPONSE_CORRECTED";
  yield { type, ...observationChange(subject, outcome, observation, previous), reason: input.reason };
  return { externalId, created: true };
}

/** Counting from the first event would give a value only to those who have one, and so a biased mean. */
const NOT_COUNTED =
  "The subject enrolled before this outcome was added, so it has no total to add to. Set one with correctResponse.";

/**
 * Adds events to tracked outcomes. An eventId counts once for a subject and outcome, with its first value. An event from
 * before the enrollment, or after the window, is not stored, so it can be sent again if its time was wrong.
 */
export function* track(
  state: LiveState,
  input: Items<ResponseItem & { eventId: string; occurredAt?: unknown }> & { dryRun: boolean },
  occasion: Occasion,
): Decision<Receipt[]> {
  const { outcomes } = state.trial.settings;
  const problems = new Problems();
  const events = input.items.map((item, index) => {
    const path = (field?: string): string => itemPath(input.listName, index, field);
    const target = readTarget(state, item, occasion, problems, path);
    const eventId = parseEventId(item.eventId, problems, path("eventId"));
    const occurredAt = parseOccurredAt(item.occurredAt, occasion.now.getTime(), problems, path("occurredAt"));
    const added = target.outcome < 0 ? null : eventParser(outcomes[target.outcome])(item, problems, path());
    return { ...target, path, eventId, occurredAt, added: added as Observation };
  });
  problems.throwIfAny();

  const unknown: string[] = [];
  const uncounted: string[] = [];
  const pending: TrialEvent[] = [];
  const totals = new Map<string, Observation>();
  const seen = new Map<string, Observation>();
  const receipts = events.map(({ externalId, subject, outcome, path, eventId, occurredAt, added }) => {
    const unstored = { externalId, created: false };
    const wasServed = servedArm(state.trial.steering, occurredAt) !== null;
    if (!subject) {
      if (wasServed || isKeptOut(state, externalId)) return { ...unstored, counted: false };
      unknown.push(path("externalId"));
      return unstored;
    }
    const key = precedentKey(subject.sequence, outcome, eventId);
    const first = seen.get(key) ?? addedBefore(state, externalId, outcome, eventId);
    if (first) return { ...unstored, known: true, valueDiffers: !sameObservation(first, added) };
    if (wasServed) return { ...unstored, counted: false };
    if (precedesEnrollment(occurredAt, subject.enrolledAt)) return { ...unstored, counted: false };
    if (isAfterWindow(outcomes[outcome], subject.enrolledAt, occurredAt ?? occasion.now.getTime()))
      return { ...unstored, counted: false, afterWindow: true };
    if (isCutShort(state.trial.waited?.[windowName(outcome)], subject.sequence))
      return { ...unstored, counted: false };
    seen.set(key, added);

    const totalKey = precedentKey(subject.sequence, outcome);
    const before = totals.get(totalKey) ?? state.subjects.observation(subject.sequence, outcome);
    if (before === null) {
      uncounted.push(path("externalId"));
      return unstored;
    }
    const total = addEvent(outcomes[outcome], before, added);
    // The usual message quotes the total, which neither of the roles that track events may read.
    const outOfRange = new Problems();
    checkTotal(outcomes[outcome], total, outOfRange, "");
    if (outOfRange.fields.length > 0) {
      const message = `This event would take the total of ${quote(outcomes[outcome].name)} out of its range.`;
      problems.add(path("value"), message);
    } else {
      totals.set(totalKey, total);
      const change = observationChange(subject, outcome, total);
      pending.push({ type: "EVENT_TRACKED", ...change, eventId, added, occurredAt });
    }
    return { externalId, created: !input.dryRun };
  });
  if (seen.size > 0) refuseIfClosed(state);
  refuseAll("NOT_FOUND", UNKNOWN_SUBJECT, unknown);
  refuseAll("CONFLICT", NOT_COUNTED, uncounted);
  problems.throwIfAny();
  if (!input.dryRun) yield* pending;
  return receipts;
}

/** A page tracks all of its visitors, so it is no error that the trial chose not to enroll one. */
function isKeptOut({ trial, people }: LiveState, externalId: string): boolean {
  const person = people.of(externalId);
  const { traffic } = trial.steering;
  // An event does not name a cluster, so anybody's may be outside a slice.
  const isOutside = trial.settings.clusterCovariates
    ? traffic !== null && traffic.to - traffic.from < 1
    : !isInTraffic(trial, person.ids[0]);
  return person.override !== null || servedArm(trial.steering) !== null || isOutside;
}

/** What an event added when it first came, under any of the person's ids. */
function addedBefore(
  { subjects, precedents }: LiveState,
  externalId: string,
  outcome: number,
  eventId: string,
): Observation | undefined {
  const keys = subjects.findAll(externalId).map(({ sequence }) => precedentKey(sequence, outcome, eventId));
  return keys.map((key) => precedents.added.get(key)).find(Boolean);
}

/** The fields of any event that sets an observation. */
export function observationChange(
  { sequence, responseExcluded: excluded }: Subject,
  outcome: number,
  observation: Observation | null,
  previous?: Observation | null,
): Omit<TrialEvent<"RESPONSE_RECORDED">, "type"> {
  return { sequence, outcome, excluded, observation, previous: previous ?? undefined };
}

/** Whose observation it is, and of which outcome. The result is of use only if no problem was added. */
function readTarget(
  { trial, subjects }: LiveState,
  item: ResponseItem,
  { role }: Occasion,
  problems: Problems,
  path: (field: string) => string,
): { externalId: string; subject: Subject | undefined; outcome: number } {
  const externalId = parseSubjectId(subjects, item.externalId, problems, path("externalId"));
  const outcome = findOutcome(trial.settings.outcomes, item.outcome, problems, path("outcome"));
  const declared = trial.settings.outcomes[outcome];
  // Anybody who opens a study's page has its PARTICIPANT key, so an outcome such as revenue can be closed to those.
  if (role === "PARTICIPANT" && declared?.closedToParticipants) {
    throw new FlymatchError(
      "FORBIDDEN",
      `The outcome ${quote(declared.name)} is closed to PARTICIPANT keys. Send it from a back end, with a RECRUITER key.`,
    );
  }
  return { externalId, subject: subjects.find(externalId), outcome };
}

/** Refuses the command if any of its items has this fault. */
function refuseAll(code: ErrorCode, message: string, paths: string[]): void {
  if (paths.length === 0) return;
  const others = paths.length > 1 ? ` (and ${paths.length - 1} more)` : "";
  throw new FlymatchError(code, `${paths[0]}${others}: ${message}`, {
    fields: paths.map((path) => ({ path, message })),
  });
}
