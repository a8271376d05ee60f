import { type Allocator, createAllocator } from "../../core/designs/allocator.ts";
import { ALGORITHM_VERSION } from "../../core/designs/settings.ts";
import type { Allocation } from "../../core/designs/types.ts";
import { FlymatchError } from "../../core/errors.ts";
import type { Work } from "../../core/math/work.ts";
import { AMENDABLE_OF_OUTCOME } from "../../core/outcomes/outcomes.ts";
import { AMENDABLE, evolveAllocator, type TrialEvent } from "../../core/trial/events.ts";
import type { Explanation, TrialSettings } from "../../core/trial/records.ts";
import { tryDecodeEvent } from "../../db/stored-events.ts";
import type { EventRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { type EventHasher, eventHasher, seedIsCommitted } from "../hashes.ts";
import { TrialLedger } from "./ledgers.ts";

/** Versions, both included. */
export interface VersionRange {
  from: number;
  to: number;
}

/**
 * Reads a trial's log in order. An event reaches the allocator only once its hash has been checked, so
 * whatever is thrown here is a failure to verify, and never a finding.
 */
export class LogCheck {
  readonly ledger: TrialLedger;
  /** The first event that is missing, altered, or not what the design decides. */
  brokenAt: number | null;
  readonly #trial: TrialRow;
  readonly #range: VersionRange;
  readonly #hash: EventHasher;
  #allocator: Allocator | undefined;
  #previous = { version: 0, hash: "" };

  constructor(trial: TrialRow, range: VersionRange) {
    const { algorithmVersion } = trial.settings.design;
    if (algorithmVersion > ALGORITHM_VERSION) {
      throw unknownToThisRelease(`version ${algorithmVersion} of the allocation rules`);
    }
    this.ledger = new TrialLedger(trial);
    this.brokenAt = seedIsCommitted(trial) ? null : 1;
    this.#trial = trial;
    this.#range = range;
    this.#hash = eventHasher(trial.seed);
  }

  /** `rows` are those of the subjects whom the events in the range name, by sequence number. */
  *read(events: EventRow[], rows: Map<number, SubjectRow>): Work<void> {
    for (const event of events) {
      const before = this.#allocator?.operations ?? 0;
      const data = tryDecodeEvent(event.data, this.#trial.settings);
      if (this.brokenAt === null && !this.#agrees(event, data, rows))
        this.brokenAt = this.#previous.version + 1;
      if (data) {
        const inRange = event.version >= this.#range.from && event.version <= this.#range.to;
        this.ledger.record(data, event, inRange && "sequence" in data ? rows.get(data.sequence) : undefined);
      }
      this.#previous = event;
      yield 10_000 + (this.#allocator?.operations ?? 0) - before;
    }
  }

  end(): void {
    const { version, logHash, reservoirSize, weights } = this.#trial;
    if (this.#previous.hash !== logHash) this.brokenAt ??= Math.min(version, this.#previous.version + 1);
    if (this.brokenAt !== null || this.#range.to < version || !this.#allocator) return;
    const sameWeights = allClose(this.#allocator.weights() ?? [], weights ?? []);
    if (!sameWeights || this.#allocator.reservoirSize !== reservoirSize) this.brokenAt = version;
  }

  #agrees(event: EventRow, data: TrialEvent | undefined, rows: Map<number, SubjectRow>): boolean {
    const { version } = event;
    if (version !== this.#previous.version + 1) return false;
    if (version > this.#range.to && data) return true;
    if (this.#hash(this.#previous.hash, event) !== event.hash) return false;
    if (!data) throw unknownToThisRelease(`the type of event ${version}`);
    if (version === 1 && !this.#created(data, event.at)) return false;

    const { settings, seed } = this.#trial;
    this.#allocator ??= createAllocator(settings, seed);
    if (version >= this.#range.from && data.type === "SUBJECT_ENROLLED") {
      const row = rows.get(data.sequence);
      if (!row || data.sequence !== this.#allocator.subjectCount + 1) return false;
      // A decision that rested on erased data cannot be made again, so it is taken as recorded.
      const isRestored =
        data.erased || (this.ledger.restoredFrom !== null && version < this.#trial.erasedVersion);
      if (!rowAgrees(data, event.at, row)) return false;
      if (!isRestored) return decisionAgrees(this.#allocator.enroll(data.values), data, row);
    }
    evolveAllocator(this.#allocator, data);
    return true;
  }

  /** Whether the event created this very trial. */
  #created(data: TrialEvent, at: Date): boolean {
    return (
      data.type === "TRIAL_CREATED" &&
      at.getTime() === this.#trial.createdAt.getTime() &&
      mayBeAmendedFrom(data.settings, this.#trial.settings)
    );
  }
}

function unknownToThisRelease(what: string): FlymatchError {
  return new FlymatchError(
    "CONFLICT",
    `The trial could not be verified, because this release does not know ${what}. ` +
      "Verify it with the latest release that has written to it.",
  );
}

function decisionAgrees(
  decided: Allocation,
  event: TrialEvent<"SUBJECT_ENROLLED">,
  row: SubjectRow,
): boolean {
  return (
    decided.arm === event.arm &&
    decided.block + 1 === event.block &&
    decided.reason === event.allocationReason &&
    decided.blockSize === row.blockSize &&
    allClose(figures(decided), figures(row.allocation))
  );
}

/** The covariates can be corrected, so they are left to the ledger. */
function rowAgrees(event: TrialEvent<"SUBJECT_ENROLLED">, at: Date, row: SubjectRow): boolean {
  return (
    row.arm === event.arm &&
    row.block === event.block &&
    row.allocation?.reason === event.allocationReason &&
    row.externalId === event.externalId &&
    row.erased === (event.erased === true) &&
    row.enrolledAt.getTime() === at.getTime()
  );
}

function allClose(expected: (number | null)[], actual: (number | null)[]): boolean {
  return expected.length === actual.length && expected.every((value, index) => isClose(value, actual[index]));
}

function figures({ probabilities, distance, threshold, weights }: Explanation): (number | null)[] {
  return [probabilities, distance, threshold, weights].flat();
}

/** The last bits of an explanation may differ between JavaScript engines; the decision may not. */
function isClose(a: number | null, b: number | null): boolean {
  return a === null || b === null ? a === b : Math.abs(a - b) <= 1e-9 * (1 + Math.abs(a));
}

/** Whether amendments alone could have turned the first settings into the second. */
function mayBeAmendedFrom(created: TrialSettings, settings: TrialSettings): boolean {
  const fixed = (given: TrialSettings): string => {
    const outcomes = given.outcomes.slice(0, created.outcomes.length);
    return JSON.stringify({
      ...without(given, AMENDABLE),
      outcomes: outcomes.map((outcome) => without(outcome, AMENDABLE_OF_OUTCOME)),
    });
  };
  return fixed(created) === fixed(settings);
}

function without(settings: object, names: readonly string[]): object {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !names.includes(name)));
}
