import { forgetsExcluded } from "../../core/designs/settings.ts";
import { isMatching } from "../../core/designs/table.ts";
import { type Outcome, sameObservation } from "../../core/outcomes/outcomes.ts";
import type { TrialEvent } from "../../core/trial/events.ts";
import { observationOf, type TrialStatus } from "../../core/trial/records.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";

/** One bit for each column of a subject's row that an event can change. */
const FIELD = { withdrawn: 1, excluded: 2, values: 4, outcome: (index: number): number => 8 << index };
/** One bit for each thing about a subject that the trial's row counts. */
const FACT = { withdrawn: 1, excluded: 2, responded: 4, opensMatch: 8 };

/**
 * Holds the changeable columns to the log, in five bytes a subject. Each event is compared with its subject's row
 * as it is read. A field that differs is marked, and any later event that sets the field clears the mark. So by
 * the end of the log, a mark means that the row contradicts the last event to set that field.
 */
export class Ledger {
  readonly #outcomes: readonly Outcome[];
  readonly #marks: Uint32Array;
  readonly #facts: Uint8Array;
  #subjectCount = 0;
  #status: { value: TrialStatus; setAt: number } = { value: "OPEN", setAt: 1 };

  constructor({ settings, subjectCount }: TrialRow) {
    this.#outcomes = settings.outcomes;
    this.#marks = new Uint32Array(subjectCount);
    this.#facts = new Uint8Array(subjectCount);
  }

  get hasMarks(): boolean {
    return this.#marks.some((marks) => marks !== 0);
  }

  /** Without a row, as outside the range that is being verified, the event only clears marks. */
  record(event: TrialEvent, version: number, row: SubjectRow | undefined): void {
    if (event.type === "STATUS_CHANGED") this.#status = { value: event.status, setAt: version };
    if (!("sequence" in event)) return;
    const position = event.sequence - 1;
    this.#marks[position] &= ~fieldsSetBy(event);
    if (row) this.#marks[position] |= this.#fieldsThatDiffer(event, row);

    if (event.type === "SUBJECT_ENROLLED") {
      this.#subjectCount++;
      if (this.#outcomes[0].tracked) this.#facts[position] |= FACT.responded;
      if (event.erased) this.#facts[position] |= FACT.withdrawn | FACT.excluded;
      if (event.block < event.sequence) this.#facts[event.block - 1] |= FACT.opensMatch;
    } else if (event.type === "SUBJECT_WITHDRAWN") {
      this.#facts[position] |= FACT.withdrawn | (event.excluded ? FACT.excluded : 0);
    } else if ("observation" in event && event.outcome === 0) {
      if (event.observation) this.#facts[position] |= FACT.responded;
      else this.#facts[position] &= ~FACT.responded;
    }
  }

  /** Whether a row contradicts this event. Once the whole log is recorded, call it for the events from last to first. */
  takeMarks(event: TrialEvent): boolean {
    if (!("sequence" in event)) return false;
    const marks = this.#marks[event.sequence - 1] & fieldsSetBy(event);
    this.#marks[event.sequence - 1] &= ~marks;
    return marks !== 0;
  }

  contradictedByTrial(trial: TrialRow): number[] {
    const count = (has: number, lacks = 0): number =>
      this.#facts.reduce((sum, facts) => sum + Number((facts & (has | lacks)) === has), 0);
    const countsAgree =
      trial.subjectCount === this.#subjectCount &&
      trial.matchCount === (isMatching(trial.settings.design.kind) ? count(FACT.opensMatch) : 0) &&
      trial.withdrawnCount === count(FACT.withdrawn) &&
      trial.freedPlaces === (forgetsExcluded(trial.settings.design) ? count(FACT.excluded) : 0) &&
      trial.responseCount === count(FACT.responded, FACT.excluded);
    const versions: number[] = [];
    if (trial.status !== this.#status.value) versions.push(this.#status.setAt);
    if (!countsAgree) versions.push(trial.version);
    return versions;
  }

  #fieldsThatDiffer(event: SubjectEvent, row: SubjectRow): number {
    const outcomes = this.#outcomes;
    if ("observation" in event) {
      const agrees = sameObservation(event.observation, observationOf(outcomes, row, event.outcome));
      return agrees ? 0 : FIELD.outcome(event.outcome);
    }
    const flags = (row.withdrawn ? FIELD.withdrawn : 0) | (row.responseExcluded ? FIELD.excluded : 0);
    if (event.type === "SUBJECT_WITHDRAWN") return fieldsSetBy(event) & ~flags;
    if (event.type === "SUBJECT_ERASED") return 0;
    const values = JSON.stringify(event.values) === JSON.stringify(row.values) ? 0 : FIELD.values;
    if (event.type === "COVARIATES_CORRECTED") return values;
    const entrant = { sequence: event.sequence, observations: [] };
    const startingFlags = event.erased ? FIELD.withdrawn | FIELD.excluded : 0;
    return outcomes.reduce(
      (fields, _, index) => {
        const agrees = sameObservation(
          observationOf(outcomes, entrant, index),
          observationOf(outcomes, row, index),
        );
        return agrees ? fields : fields | FIELD.outcome(index);
      },
      values | (flags ^ startingFlags),
    );
  }
}

type SubjectEvent = Extract<TrialEvent, { sequence: number }>;

/** An enrollment gives every field its starting value. */
function fieldsSetBy(event: SubjectEvent): number {
  if ("observation" in event) return FIELD.outcome(event.outcome);
  if (event.type === "SUBJECT_WITHDRAWN") return FIELD.withdrawn | (event.excluded ? FIELD.excluded : 0);
  if (event.type === "COVARIATES_CORRECTED") return FIELD.values;
  return event.type === "SUBJECT_ENROLLED" ? ~0 : 0;
}
