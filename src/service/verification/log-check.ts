import { type Allocator, createAllocator } from "../../core/designs/allocator.ts";
import { ALGORITHM_VERSION } from "../../core/designs/settings.ts";
import { FlymatchError } from "../../core/errors.ts";
import type { Work } from "../../core/math/work.ts";
import type { TrialEvent } from "../../core/trial/events.ts";
import { tryDecodeEvent } from "../../db/stored-events.ts";
import type { EventRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { type EventHasher, eventHasher, seedIsCommitted } from "../hashes.ts";
import { applyEvent } from "../log.ts";
import { AccessLedger } from "./access-ledger.ts";
import { allClose, enrollmentAgrees, restoredEnrollmentAgrees } from "./check-enrollment.ts";
import { ErasureLedger } from "./erasure-ledger.ts";
import { Ledger } from "./ledger.ts";
import { mayBeAmendedFrom, SettingsLedger } from "./settings-ledger.ts";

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
  readonly ledger: Ledger;
  readonly access = new AccessLedger();
  readonly settings = new SettingsLedger();
  readonly erasures: ErasureLedger;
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
    this.ledger = new Ledger(trial);
    this.erasures = new ErasureLedger(trial);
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
        this.ledger.record(
          data,
          event.version,
          inRange && "sequence" in data ? rows.get(data.sequence) : undefined,
        );
        this.access.record(data, event);
        this.settings.record(data, event.version);
        this.erasures.record(data, event.version);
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
      const agrees = this.erasures.isRestored(data, version) ? restoredEnrollmentAgrees : enrollmentAgrees;
      return agrees(this.#allocator, data, event.at, rows.get(data.sequence));
    }
    applyEvent(this.#allocator, data);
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
