import type { Observation } from "../core/outcomes/outcomes.ts";
import type { ObservationSet, TrialEvent } from "../core/trial/events.ts";
import type { TrialStatus } from "../core/trial/records.ts";

/** The earlier events that decide how a command is answered. It knows only those that its batch asked for, or wrote. */
export class Precedents {
  /** The status that the trial had before its latest change. */
  previousStatus: TrialStatus | undefined;
  /** The reason for that change. */
  statusReason: string | undefined;
  readonly #added = new Map<string, Observation>();
  readonly #corrections = new Map<string, ObservationSet[]>();

  add(event: TrialEvent): void {
    if (event.type === "STATUS_CHANGED") {
      this.previousStatus = event.previousStatus;
      this.statusReason = event.reason;
    } else if (event.type === "EVENT_TRACKED" && event.added) {
      this.#added.set(`${event.sequence}:${event.outcome}:${event.eventId}`, event.added);
    } else if (event.type === "RESPONSE_CORRECTED" || event.type === "RESPONSE_REMOVED") {
      const { sequence, outcome } = event;
      this.#corrections.set(`${sequence}:${outcome}`, [...this.corrections(sequence, outcome), event]);
    }
  }

  /** What the tracked event with this id added, if there was one. */
  added(sequence: number, outcome: number, eventId: string): Observation | undefined {
    return this.#added.get(`${sequence}:${outcome}:${eventId}`);
  }

  /** Removals are corrections too. */
  corrections(sequence: number, outcome: number): ObservationSet[] {
    return this.#corrections.get(`${sequence}:${outcome}`) ?? [];
  }
}
