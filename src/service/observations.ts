// What recording, correcting and tracking have in common.

import { type ErrorCode, FlymatchError } from "../core/errors.ts";
import type { Observation } from "../core/outcomes/outcomes.ts";
import { quote } from "../core/text/names.ts";
import type { ObservationSet } from "../core/trial/events.ts";
import { observationOf } from "../core/trial/records.ts";
import type { SubjectRow } from "../db/tables.ts";
import { applyEvent } from "./log.ts";
import type { Draft } from "./writes/draft.ts";

/** No refusal quotes an id or a stored value, because a participant key can provoke it. */
export const UNKNOWN_SUBJECT = "No subject with this externalId is enrolled in the trial.";

type Change = Omit<ObservationSet, "sequence" | "excluded">;

/** The changes of one command, held back until all of its items have been accepted. */
export class PendingObservations {
  readonly #draft: Draft;
  readonly #changes: [SubjectRow, Change][] = [];
  readonly #latest = new Map<string, Observation | null>();

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  get size(): number {
    return this.#changes.length;
  }

  /** The subject's value as the earlier items of the command leave it. */
  current(subject: SubjectRow, outcome: number): Observation | null {
    const { outcomes } = this.#draft.trial.settings;
    return this.#latest.get(`${subject.sequence}:${outcome}`) ?? observationOf(outcomes, subject, outcome);
  }

  add(subject: SubjectRow, change: Change): void {
    this.#changes.push([subject, change]);
    this.#latest.set(`${subject.sequence}:${change.outcome}`, change.observation);
  }

  store(): void {
    for (const [subject, change] of this.#changes) storeObservation(this.#draft, subject, change);
  }
}

export function storeObservation(draft: Draft, subject: SubjectRow, change: Change): void {
  const { outcomes } = draft.trial.settings;
  const event = { ...change, sequence: subject.sequence, excluded: subject.responseExcluded };
  if (change.outcome === 0 && !event.excluded) {
    const hadResponse = observationOf(outcomes, subject, 0) !== null;
    draft.trial.responseCount += Number(change.observation !== null) - Number(hadResponse);
  }
  const observations = outcomes.map((_, outcome) =>
    outcome === change.outcome ? change.observation : (subject.observations[outcome] ?? null),
  );
  draft.append(event);
  draft.updateSubject(subject, { observations });
  applyEvent(draft.state.allocator, event);
}

/** Anybody who opens a study's page has its PARTICIPANT key, so an outcome such as revenue can be closed to those. */
export function refuseIfClosedToKey({ key, trial }: Draft, outcome: number): void {
  const declared = trial.settings.outcomes[outcome];
  if (key?.role !== "PARTICIPANT" || !declared?.closedToParticipants) return;
  throw new FlymatchError(
    "FORBIDDEN",
    `The outcome ${quote(declared.name)} is closed to PARTICIPANT keys. Send it from a back end, with a RECRUITER key.`,
  );
}

export function requireSubject(draft: Draft, externalId: string): SubjectRow {
  const subject = draft.findSubject(externalId);
  if (!subject) throw new FlymatchError("NOT_FOUND", UNKNOWN_SUBJECT);
  return subject;
}

/** Refuses the command if any of its items has this fault. */
export function refuseAll(code: ErrorCode, message: string, paths: string[]): void {
  if (paths.length === 0) return;
  const others = paths.length > 1 ? ` (and ${paths.length - 1} more)` : "";
  throw new FlymatchError(code, `${paths[0]}${others}: ${message}`, {
    fields: paths.map((path) => ({ path, message })),
  });
}
