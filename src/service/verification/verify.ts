import { firstCovariates } from "../../core/covariates/additions.ts";
import { brokenRule } from "../../core/covariates/eligibility.ts";
import { type Allocator, createAllocator } from "../../core/designs/allocator.ts";
import { ALGORITHM_VERSION } from "../../core/designs/settings.ts";
import type { Allocation } from "../../core/designs/types.ts";
import { FlymatchError } from "../../core/errors.ts";
import { finishInSlices, type Work } from "../../core/math/work.ts";
import { AMENDABLE_OF_OUTCOME } from "../../core/outcomes/outcomes.ts";
import { AMENDABLE, evolveAllocator, type TrialEvent } from "../../core/trial/events.ts";
import { clusterKeyOf } from "../../core/trial/ids.ts";
import { type Explanation, followsCluster, type TrialSettings } from "../../core/trial/records.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { eventsBetween, pages } from "../../db/queries/events.ts";
import { peopleAfter } from "../../db/queries/people.ts";
import { hasSubjectAfter, subjectsBySequence } from "../../db/queries/subjects.ts";
import { totalsAgree } from "../../db/queries/totals.ts";
import { listKeys } from "../../db/queries/trials.ts";
import { tryDecodeEvent } from "../../db/stored-events.ts";
import type { EventRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { type EventHasher, eventHasher, seedIsCommitted } from "../hashes.ts";
import { TrialLedger } from "./ledgers.ts";

/** Versions, both included. */
type VersionRange = Record<"from" | "to", number>;

function isIn({ from, to }: VersionRange, version: number): boolean {
  return version >= from && version <= to;
}

export interface Verification {
  consistent: boolean;
  eventsChecked: number;
  firstMismatch: number | null;
  /** The versions between which an erasure left decisions that cannot be made again. Null without one. */
  restoredFrom: number | null;
  restoredTo: number | null;
}

/**
 * Replays the log from the seed, checking the hash chain up to the range's end. For the events in the range it
 * decides every assignment again, and holds the tables to the log. `db` must be a snapshot.
 */
export async function verify(
  db: Database,
  trial: TrialRow,
  range: VersionRange,
  pause: () => Promise<void>,
): Promise<Verification> {
  const log = new LogCheck(trial, range);
  for (const [from, to] of pages(trial, 1, trial.version)) {
    const events = await eventsBetween(db, trial.id, from, to);
    // The events have not been checked yet, so they may hold anything.
    const named = events
      .filter(({ version }) => isIn(range, version))
      .map(({ data }) => data?.sequence as number)
      .filter((sequence) => Number.isInteger(sequence) && sequence >= 1 && sequence <= trial.subjectCount);
    const rows = named.length > 0 ? await subjectsBySequence(db, trial.id, [...new Set(named)]) : [];
    await finishInSlices(log.read(events, new Map(rows.map((row) => [row.sequence, row]))), pause);
  }
  log.end();

  const { ledger, brokenAt } = log;
  // A broken log no longer says what the trial's row and keys should be.
  const contradicted = brokenAt === null ? ledger.contradicted(await listKeys(db, trial.id)) : [];
  if (ledger.subjects.hasMarks) contradicted.push(await firstContradictedByRow(db, trial, range, log, pause));
  if (range.to === trial.version && brokenAt === null && contradicted.length === 0) {
    const hasExtraRow = await hasSubjectAfter(db, trial.id, trial.subjectCount);
    if (hasExtraRow || !(await peopleAgree(db, trial, ledger, pause)) || !(await totalsAgree(db, trial)))
      contradicted.push(trial.version);
  }

  const first = contradicted
    .filter((version) => isIn(range, version))
    .reduce((a, b) => Math.min(a, b), brokenAt ?? Infinity);
  const consistent = first === Infinity;
  const eventsChecked = Math.max(0, Math.min(first, range.to) - range.from + 1);
  const { restoredFrom } = ledger;
  const restoredTo = restoredFrom === null ? null : trial.erasedVersion;
  return { consistent, eventsChecked, firstMismatch: consistent ? null : first, restoredFrom, restoredTo };
}

const PEOPLE_PER_PAGE = 1_000;

async function peopleAgree(
  db: Database,
  trial: TrialRow,
  { people }: TrialLedger,
  pause: () => Promise<void>,
): Promise<boolean> {
  for (let after = ""; ; await pause()) {
    const rows = await peopleAfter(db, trial.id, after, PEOPLE_PER_PAGE);
    for (const { externalId, person } of rows) people.enter(externalId, person, -1);
    if (rows.length < PEOPLE_PER_PAGE) return people.balances;
    after = rows[rows.length - 1].externalId;
  }
}

/** The ledger knows which fields are wrong but not which events set them, so this reads the range again, backwards. */
async function firstContradictedByRow(
  db: Database,
  trial: TrialRow,
  range: VersionRange,
  { ledger, brokenAt }: LogCheck,
  pause: () => Promise<void>,
): Promise<number> {
  let first = Infinity;
  for (const [from, to] of [...pages(trial, range.from, range.to)].reverse()) {
    for (const { data, version } of (await eventsBetween(db, trial.id, from, to)).reverse()) {
      const event = tryDecodeEvent(data, trial.settings);
      if (!event || !ledger.subjects.takeMarks(event)) continue;
      // A value that no event gave counts against the enrollment, unless the log may have lost that very event.
      if (event.type !== "SUBJECT_ENROLLED" || brokenAt === null) first = version;
    }
    if (!ledger.subjects.hasMarks) break;
    await pause();
  }
  return first;
}

type Founding = Pick<SubjectRow, "sequence" | "arm" | "block">;

/**
 * Reads a trial's log in order. An event reaches the allocator only once its hash has been checked, so
 * whatever is thrown here is a failure to verify, and never a finding.
 */
class LogCheck {
  readonly ledger: TrialLedger;
  /** The first event that is missing, altered, or not what the design decides. */
  brokenAt: number | null;
  readonly #trial: TrialRow;
  readonly #range: VersionRange;
  readonly #hash: EventHasher;
  #allocator: Allocator | undefined;
  /** By key, each cluster's first enrollment. */
  readonly #clusters = new Map<string, Founding>();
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
        const inRange = isIn(this.#range, event.version);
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
    if (version === 1 && !creates(data, event.at, this.#trial)) return false;

    const { settings, seed } = this.#trial;
    this.#allocator ??= createAllocator(settings, seed);
    if (data.type === "SUBJECT_ENROLLED" && settings.clusterCovariates && !this.#keepsCluster(data))
      return false;
    if (version >= this.#range.from && data.type === "SUBJECT_ENROLLED") {
      const row = rows.get(data.sequence);
      if (!row || data.sequence !== this.#allocator.subjectCount + 1) return false;
      // A decision that rested on erased data cannot be made again, so it is taken as recorded.
      const isRestored =
        data.erased || (this.ledger.restoredFrom !== null && version < this.#trial.erasedVersion);
      if (!rowAgrees(data, event.at, row)) return false;
      if (!data.erased && brokenRule(settings, data.values) >= 0) return false;
      if (!isRestored && !followsCluster(data))
        return decisionAgrees(this.#allocator.enroll(data.values), data, row);
    }
    evolveAllocator(this.#allocator, data);
    return true;
  }

  /** Whether a cluster is enrolled once, and its later members are where the first is. */
  #keepsCluster(event: TrialEvent<"SUBJECT_ENROLLED">): boolean {
    const { sequence, arm, block, cluster, clusterKey, firstMember, erased } = event;
    if (!clusterKey || (!erased && clusterKey !== clusterKeyOf(this.#trial, cluster ?? ""))) return false;
    const first = this.#clusters.get(clusterKey) ?? { sequence, arm, block };
    this.#clusters.set(clusterKey, first);
    return firstMember === first.sequence && arm === first.arm && block === first.block;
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
    (decided.replaces ?? -1) + 1 === (event.replaces ?? 0) &&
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
    row.replaces === (event.replaces ?? null) &&
    row.cluster === (event.cluster ?? null) &&
    row.clusterKey === (event.clusterKey ?? null) &&
    row.firstMember === (event.firstMember ?? null) &&
    row.allocation?.reason === event.allocationReason &&
    row.externalId === event.externalId &&
    row.erased === (event.erased === true) &&
    row.enrolledAt.getTime() === at.getTime()
  );
}

function figures({ probabilities, distance, threshold, weights }: Explanation): (number | null)[] {
  return [probabilities, distance, threshold, weights].flat();
}

/** The last bits of an explanation may differ between JavaScript engines; the decision may not. */
function allClose(expected: (number | null)[], actual: (number | null)[]): boolean {
  const isClose = (a: number | null, b: number | null): boolean =>
    a === null || b === null ? a === b : Math.abs(a - b) <= 1e-9 * (1 + Math.abs(a));
  return expected.length === actual.length && expected.every((value, index) => isClose(value, actual[index]));
}

/** Whether the event created this very trial: amendments, phases and looks alone could have turned its settings into those of today. */
function creates(event: TrialEvent, at: Date, { createdAt, settings }: TrialRow): boolean {
  if (event.type !== "TRIAL_CREATED" || at.getTime() !== createdAt.getTime()) return false;
  const created = event.settings;
  const fixed = (given: TrialSettings): string => {
    const outcomes = given.outcomes.slice(0, created.outcomes.length);
    return JSON.stringify({
      ...without(given, [...AMENDABLE, "ratioChanges", "studyLink"]),
      arms: given.arms.slice(0, created.arms.length),
      looks: given.looks && without(given.looks, ["reached"]),
      covariates: firstCovariates(given.covariates),
      eligibility: given.eligibility?.map(({ levels, ...rule }, at) => ({
        ...rule,
        levels: levels?.slice(0, created.eligibility?.[at]?.levels?.length),
      })),
      outcomes: outcomes.map((outcome) => without(outcome, AMENDABLE_OF_OUTCOME)),
    });
  };
  return fixed(created) === fixed(settings);
}

function without(settings: object, names: readonly string[]): object {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !names.includes(name)));
}
