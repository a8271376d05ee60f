// What all commands have in common.

import { FlymatchError } from "../../errors.ts";
import type { TrialEvent } from "../events.ts";
import type { Role, Subject, TrialFacts } from "../records.ts";
import type { LiveState } from "../state.ts";
import { servedArm } from "../steering.ts";

/**
 * The events that a command comes to, and then its answer. Evolve the state by each event before asking for the next.
 * A refusal is thrown before the first event, so it leaves no trace.
 */
export type Decision<Answer = void> = Generator<TrialEvent, Answer>;

/** When a command is given, and by a key of which role. The admin, and the library, have none. */
export interface Occasion {
  now: Date;
  role: Role | null;
  /** Told of each entrant who breaks the rule at this position. It is no event, so a flood cannot grow the log. */
  turnAway?: (rule: number) => void;
}

/** Items as the client sent them. `listName` is the argument that held them, null for a single one. */
export interface Items<Item> {
  items: Item[];
  listName: string | null;
}

/** The path of an item's field, or without one of the item itself, which is empty for a single item. */
export function itemPath(listName: string | null, index: number, field = ""): string {
  if (listName === null) return field;
  return field === "" ? `${listName}.${index}` : `${listName}.${index}.${field}`;
}

/** No refusal quotes an id or a stored value, because a participant key can provoke it. */
export const UNKNOWN_SUBJECT = "No subject with this externalId is enrolled in the trial.";

export function requireSubject({ subjects }: LiveState, externalId: string): Subject {
  const subject = subjects.find(externalId);
  if (!subject) throw new FlymatchError("NOT_FOUND", UNKNOWN_SUBJECT);
  return subject;
}

export function refuseIfClosed({ trial }: LiveState): void {
  if (trial.status === "CLOSED") {
    throw new FlymatchError("TRIAL_NOT_OPEN", "The trial is CLOSED, so its data can no longer change.");
  }
}

export function refuseIfServed({ steering }: TrialFacts): void {
  if (servedArm(steering) !== null)
    throw new FlymatchError("TRIAL_NOT_OPEN", "The trial takes no new subjects while one arm is served.");
}
