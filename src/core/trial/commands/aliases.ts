// Making two ids one person, and their two enrollments one.

import { conflict, FlymatchError, Problems } from "../../errors.ts";
import { enforceLimit, WRITE_LIMITS } from "../../limits.ts";
import { addEvent, type Observation, sameObservation, startingObservation } from "../../outcomes/outcomes.ts";
import { optionalText } from "../../text/checks.ts";
import type { TrialEvent } from "../events.ts";
import { parseSubjectId } from "../ids.ts";
import type { PersonChange } from "../people.ts";
import { isOutForGood, type Subject } from "../records.ts";
import { type LiveState, precedentKey, type TrackedEvent } from "../state.ts";
import { observationChange, track } from "./observations.ts";
import { type Decision, type Occasion, refuseIfClosed, requireSubject } from "./shared.ts";
import { type Evaluation, evaluationOf } from "./steering.ts";
import { withdraw } from "./subjects.ts";

/** Neither id need be enrolled. An alias brings its own aliases along. */
export function* addAlias(
  state: LiveState,
  input: { externalId: string; alias: string; reason?: string | null },
  occasion: Occasion,
): Decision<Evaluation> {
  const problems = new Problems();
  const externalId = parseSubjectId(state.subjects, input.externalId, problems, "externalId");
  const alias = parseSubjectId(state.subjects, input.alias, problems, "alias");
  const reason = optionalText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();
  // Somebody who has not enrolled is at no site.
  if (state.vet) requireSubject(state, externalId);
  state.vet?.newId(alias, "alias");
  if (!state.people.of(externalId).ids.includes(alias)) {
    const change = yield* join(state, externalId, alias, occasion);
    yield { type: "ALIAS_ADDED", ...change, alias, reason };
  }
  return evaluationOf(state, externalId) ?? { arm: 0, reason: "NOT_ENROLLING" };
}

function* join(
  state: LiveState,
  externalId: string,
  alias: string,
  occasion: Occasion,
): Decision<PersonChange> {
  const { people, subjects } = state;
  const [own, other] = [people.of(externalId), people.of(alias)];
  if (other.ids[0] !== alias) throw conflict("alias", "This alias already names somebody else.");
  const ids = [...own.ids, ...other.ids];
  enforceLimit("aliases", "ids for one person", ids.length, WRITE_LIMITS.idsOfPerson);
  refuseIfClosed(state);

  const [earlier, later] = [externalId, alias]
    .flatMap((id) => subjects.find(id) ?? [])
    .sort((one, another) => one.sequence - another.sequence);
  const merges = later !== undefined && !isOutForGood(later);
  if (occasion.role === "PARTICIPANT") refuseForPage(state, merges ? later : undefined);
  if (merges) yield* merge(state, earlier, later, occasion);

  const override = own.override ?? other.override;
  const person = {
    ids,
    override,
    wasOverridden: own.wasOverridden || other.wasOverridden || (override !== null && earlier !== undefined),
    mergedCount: own.mergedCount + other.mergedCount + Number(merges),
  };
  const replacedPeople = [externalId, alias].flatMap((id) => people.find(id) ?? []);
  return { externalId, person, replacedPeople };
}

/** Anybody may hold a page's key. It can add to open, tracked outcomes anyway, so its aliases may move only those. */
function refuseForPage({ trial, subjects }: LiveState, leaving: Subject | undefined): void {
  const isProtected = trial.settings.outcomes.some(
    ({ closedToParticipants, tracked }, outcome) =>
      closedToParticipants ||
      (!tracked && leaving && subjects.observation(leaving.sequence, outcome) !== null),
  );
  if (!isProtected) return;
  throw new FlymatchError(
    "FORBIDDEN",
    "This alias could move a recorded response, or an outcome that is closed to PARTICIPANT keys. Send it from a back end, with a RECRUITER key.",
  );
}

/** The later enrollment leaves whatever its arm. A rule that looked at the arms would bias their comparison. */
function* merge(state: LiveState, earlier: Subject, later: Subject, occasion: Occasion): Decision {
  const { trial, subjects, precedents } = state;
  const { externalId } = earlier;
  const wasRemoved = (outcome: number) => precedents.corrections.has(precedentKey(earlier.sequence, outcome));
  const items = [];
  const responses: TrialEvent[] = [];
  for (const [outcome, { name, tracked }] of trial.settings.outcomes.entries()) {
    const [kept, given] = [earlier, later].map(({ sequence }) => subjects.observation(sequence, outcome));
    // What was excluded on purpose stays out.
    if (given === null || later.setAside) continue;
    if (tracked && kept !== null) {
      for (const { eventId, added, occurredAt } of eventsOf(state, later, outcome, given)) {
        const { value, exposure } = added;
        const time = occurredAt === undefined ? null : new Date(occurredAt);
        items.push({ externalId, outcome: name, eventId, value, exposure, occurredAt: time });
      }
    } else if (!tracked && kept === null && !wasRemoved(outcome)) {
      responses.push({ type: "RESPONSE_RECORDED", ...observationChange(earlier, outcome, given) });
    }
  }
  // Each event counts as it would have under the earlier id: once, and only in that subject's time.
  yield* track(state, { items, listName: "mergedEvents", dryRun: false }, { ...occasion, role: null });
  yield* responses;
  for (const event of withdraw(state, { externalId: later.externalId, reason: null, excludeResponse: true }))
    yield event.type === "SUBJECT_WITHDRAWN" ? { ...event, mergedInto: earlier.sequence } : event;
}

/** A total that was corrected is no longer the sum of its events, so it counts as one event, at the enrollment. */
function eventsOf(
  { trial, precedents }: LiveState,
  { sequence, enrolledAt }: Subject,
  outcome: number,
  total: Observation,
): TrackedEvent[] {
  const declared = trial.settings.outcomes[outcome];
  const events = [...(precedents.tracked?.get(sequence)?.values() ?? [])].filter(
    (event) => event.outcome === outcome,
  );
  const nothing = startingObservation(declared) as Observation;
  const sum = events.reduce((before, { added }) => addEvent(declared, before, added), nothing);
  if (sameObservation(sum, total)) return events;
  if (sameObservation(nothing, total)) return [];
  return [
    { outcome, eventId: `total of subject ${sequence}`, added: total, occurredAt: enrolledAt?.getTime() },
  ];
}
