import type { EventData, TrialStatus } from "../../db/records.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";

const FIELDS = ["partner", "response", "withdrawn", "responseExcluded"] as const;
type Field = (typeof FIELDS)[number];

/**
 * What the log says that the changeable columns should hold by its end, and which event last set each,
 * so that a row that disagrees can be traced to an event. Typed arrays, as trials can be large.
 */
export class Ledger {
  readonly #expected: Record<Field, Float64Array>;
  readonly #setAt: Record<Field, Int32Array>;
  readonly #enrolledAt: Int32Array;
  #subjectCount = 0;
  #status: { value: TrialStatus; setAt: number } = { value: "OPEN", setAt: 1 };

  constructor(subjects: number) {
    const numbers = (fill: number): Float64Array => new Float64Array(subjects + 1).fill(fill);
    const versions = (): Int32Array => new Int32Array(subjects + 1);
    this.#expected = {
      partner: numbers(Number.NaN),
      response: numbers(Number.NaN),
      withdrawn: numbers(0),
      responseExcluded: numbers(0),
    };
    this.#setAt = {
      partner: versions(),
      response: versions(),
      withdrawn: versions(),
      responseExcluded: versions(),
    };
    this.#enrolledAt = versions();
  }

  record(event: EventData, version: number): void {
    const set = (field: Field, sequence: number, value: number): void => {
      this.#expected[field][sequence] = value;
      this.#setAt[field][sequence] = version;
    };
    switch (event.type) {
      case "STATUS_CHANGED":
        this.#status = { value: event.status, setAt: version };
        break;
      case "SUBJECT_ENROLLED":
        this.#subjectCount++;
        this.#enrolledAt[event.sequence] = version;
        if (event.partner === null) break;
        set("partner", event.sequence, event.partner);
        set("partner", event.partner, event.sequence);
        break;
      case "RESPONSE_RECORDED":
      case "RESPONSE_CORRECTED":
        set("response", event.sequence, event.value);
        break;
      case "SUBJECT_WITHDRAWN":
        set("withdrawn", event.sequence, 1);
        if (event.excluded) set("responseExcluded", event.sequence, 1);
        break;
    }
  }

  /** The versions that a row contradicts. A value that no event gave it counts against the enrollment. */
  contradictedBySubject(row: SubjectRow, logIntact: boolean): number[] {
    return FIELDS.flatMap((field) => {
      const expected = this.#expected[field][row.sequence];
      const actual = row[field] === null ? Number.NaN : Number(row[field]);
      if (expected === actual || (Number.isNaN(expected) && row[field] === null)) return [];
      // In a broken log, the event that would explain the value may be the very one that was lost.
      const version = this.#setAt[field][row.sequence] || (logIntact ? this.#enrolledAt[row.sequence] : 0);
      return version > 0 ? [version] : [];
    });
  }

  contradictedByTrial(trial: TrialRow): number[] {
    const { partner, response, withdrawn, responseExcluded } = this.#expected;
    const count = (column: Float64Array, test: (value: number, sequence: number) => boolean): number =>
      column.reduce((sum, value, sequence) => sum + Number(test(value, sequence)), 0);
    const countsAgree =
      trial.subjectCount === this.#subjectCount &&
      trial.matchCount === count(partner, (value, sequence) => value < sequence) &&
      trial.withdrawnCount === count(withdrawn, (value) => value === 1) &&
      trial.responseCount ===
        count(response, (value, sequence) => !Number.isNaN(value) && !responseExcluded[sequence]);
    const versions: number[] = [];
    if (trial.status !== this.#status.value) versions.push(this.#status.setAt);
    if (!countsAgree) versions.push(trial.version);
    return versions;
  }
}
