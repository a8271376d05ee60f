import type { Database } from "../../db/drivers.ts";
import { eventsBetween } from "../../db/event-queries.ts";
import { countByArm, subjectsBetween } from "../../db/subject-queries.ts";
import type { EventRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { type Allocator, createAllocator } from "../../design/allocator.ts";
import { Encoding } from "../../design/encoding.ts";
import { isMatching } from "../../design/settings.ts";
import { finishInSlices, type Work } from "../../math/work.ts";
import { type EventHasher, eventHasher } from "../hashes.ts";
import { applyEvent, pages } from "../replay.ts";
import { enrollmentAgrees } from "./check-enrollment.ts";
import { Ledger } from "./ledger.ts";

export interface Verification {
  consistent: boolean;
  eventsChecked: number;
  firstMismatch: number | null;
}

/** Versions, both included. */
export interface VersionRange {
  from: number;
  to: number;
}

/** Arithmetic per event at worst: a search of the reservoir, the threshold, and a refit. */
export function verificationCost({ settings, subjectCount, reservoirSize }: TrialRow): number {
  const { design, covariates } = settings;
  const { width } = new Encoding(covariates);
  const refit = width ** 3 / 3;
  if (!isMatching(design.kind)) return 10_000 + (design.kind === "ATKINSON" ? refit : 0);
  const reservoir = Math.max(reservoirSize, Math.min(subjectCount, design.burnIn ?? 0) / 2);
  return 10_000 + refit + width * (reservoir + (design.thresholdResamples ?? 0));
}

/**
 * Replays the log from the seed. For the events in the range it checks the hash chain, decides every
 * assignment again, and holds the tables to the log. `db` must be a snapshot.
 */
export async function verify(
  db: Database,
  trial: TrialRow,
  range: VersionRange,
  pause: () => Promise<void>,
): Promise<Verification> {
  const replay = new Replay(trial, range);
  for (const [from, to] of pages(trial, 1, trial.version)) {
    const events = await eventsBetween(db, trial.id, from, to);
    const inRange = from <= range.to && to >= range.from;
    const known = replay.subjectCount;
    const rows = inRange ? await subjectsBetween(db, trial.id, known + 1, known + events.length) : [];
    await finishInSlices(replay.read(events, new Map(rows.map((row) => [row.sequence, row]))), pause);
  }
  replay.end();

  const { ledger, brokenAt } = replay;
  const contradicted = ledger
    .contradictedByTrial(trial)
    .filter((version) => brokenAt === null || version === 1);
  for (const [from, to] of pages(trial, 1, trial.subjectCount)) {
    const rows = await subjectsBetween(db, trial.id, from, to);
    contradicted.push(...rows.flatMap((row) => ledger.contradictedBySubject(row, brokenAt === null)));
    await pause();
  }
  const rowCount = (await countByArm(db, trial.id)).reduce((sum, arm) => sum + arm.subjectCount, 0);
  if (rowCount !== trial.subjectCount) contradicted.push(trial.version);

  const first = contradicted
    .filter((version) => version >= range.from && version <= range.to)
    .reduce((a, b) => Math.min(a, b), brokenAt ?? Number.POSITIVE_INFINITY);
  const consistent = first === Number.POSITIVE_INFINITY;
  const eventsChecked = Math.max(0, Math.min(first, range.to) - range.from + 1);
  return { consistent, eventsChecked, firstMismatch: consistent ? null : first };
}

class Replay {
  readonly ledger: Ledger;
  /** The first event that is missing, altered, or not what the design decides. */
  brokenAt: number | null = null;
  readonly #trial: TrialRow;
  readonly #range: VersionRange;
  readonly #hash: EventHasher;
  #allocator: Allocator | undefined;
  #previous = { version: 0, hash: "" };

  constructor(trial: TrialRow, range: VersionRange) {
    this.ledger = new Ledger(trial.subjectCount);
    this.#trial = trial;
    this.#range = range;
    this.#hash = eventHasher(trial.seed);
  }

  get subjectCount(): number {
    return this.#allocator?.subjectCount ?? 0;
  }

  *read(events: EventRow[], rows: Map<number, SubjectRow>): Work<void> {
    for (const event of events) {
      const before = this.#allocator?.operations ?? 0;
      const expectedVersion = this.#previous.version + 1;
      try {
        this.ledger.record(event.data, event.version);
        if (this.brokenAt === null && !this.#agrees(event, rows)) this.brokenAt = expectedVersion;
      } catch {
        // Tampered data can be of any shape.
        this.brokenAt ??= expectedVersion;
      }
      this.#previous = event;
      yield 10_000 + (this.#allocator?.operations ?? 0) - before;
    }
  }

  end(): void {
    const { version, logHash } = this.#trial;
    if (this.#previous.hash !== logHash) this.brokenAt ??= Math.min(version, this.#previous.version + 1);
  }

  #agrees(event: EventRow, rows: Map<number, SubjectRow>): boolean {
    if (event.version !== this.#previous.version + 1) return false;
    if (event.version > this.#range.to) return true;
    const { settings, seed } = this.#trial;
    this.#allocator ??= createAllocator(settings.design, settings.covariates, seed);
    const checking = event.version >= this.#range.from;
    if (checking && this.#hash(this.#previous.hash, event) !== event.hash) return false;
    if (checking && event.data.type === "SUBJECT_ENROLLED") {
      return enrollmentAgrees(this.#allocator, event.data, event.at, rows.get(event.data.sequence));
    }
    applyEvent(this.#allocator, event.data);
    return true;
  }
}
