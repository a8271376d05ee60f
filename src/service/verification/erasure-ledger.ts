import type { SubjectEnrolled, TrialEvent } from "../../core/trial/events.ts";
import type { TrialRow } from "../../db/tables.ts";

/** Emptying an event leaves its hash valid, so each empty one must be accounted for by a logged erasure. */
export class ErasureLedger {
  /** The version of the first enrollment that was erased. */
  restoredFrom: number | null = null;
  readonly #trial: TrialRow;
  /** The versions of empty enrollments whose erasure has not been read yet, by sequence. */
  readonly #unexplained = new Map<number, number>();
  #unexplainedBlanks = 0;
  #lastBlank = 0;
  #lastErasure = 0;

  constructor(trial: TrialRow) {
    this.#trial = trial;
  }

  /** Whether the decision rested on data that are gone, so that it can only be taken as recorded. */
  isRestored(event: SubjectEnrolled, version: number): boolean {
    return event.erased === true || (this.restoredFrom !== null && version < this.#trial.erasedVersion);
  }

  record(event: TrialEvent, version: number): void {
    if (event.type === "SUBJECT_ENROLLED" && event.erased) {
      this.restoredFrom ??= version;
      this.#unexplained.set(event.sequence, version);
    } else if (event.type === "EVENT_ERASED") {
      this.#unexplainedBlanks++;
      this.#lastBlank = version;
    } else if (event.type === "SUBJECT_ERASED") {
      this.#unexplained.delete(event.sequence);
      this.#unexplainedBlanks -= event.blankCount;
      this.#lastErasure = version;
    }
  }

  /** The versions that no erasure explains, once the whole log has been read. */
  contradicted(): number[] {
    const { version, erasedVersion } = this.#trial;
    const versions = [...this.#unexplained.values()];
    if (this.#unexplainedBlanks !== 0) versions.push(this.#lastBlank || this.#lastErasure);
    if (this.#lastErasure !== erasedVersion) versions.push(this.#lastErasure || version);
    return versions;
  }
}
