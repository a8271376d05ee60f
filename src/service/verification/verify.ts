import { Encoding } from "../../core/covariates/covariates.ts";
import type { TrialShape } from "../../core/designs/kind.ts";
import { DESIGNS } from "../../core/designs/table.ts";
import { finishInSlices } from "../../core/math/work.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { eventsBetween } from "../../db/queries/events.ts";
import { hasSubjectAfter, subjectsBySequence } from "../../db/queries/subjects.ts";
import { totalsAgree } from "../../db/queries/totals.ts";
import { listKeys } from "../../db/queries/trials.ts";
import { tryDecodeEvent } from "../../db/stored-events.ts";
import type { EventRow, TrialRow } from "../../db/tables.ts";
import { pages } from "../log.ts";
import { LogCheck, type VersionRange } from "./log-check.ts";

export interface Verification {
  consistent: boolean;
  eventsChecked: number;
  firstMismatch: number | null;
  /** The versions between which an erasure left decisions that cannot be made again. Null without one. */
  restoredFrom: number | null;
  restoredTo: number | null;
}

/** Arithmetic per event at worst: a search of the reservoir, the threshold, and a refit. */
export function verificationCost(trial: TrialRow): number {
  const { cost } = DESIGNS[trial.settings.design.kind];
  return 10_000 + (cost?.enrollment(shapeOf(trial), trial.reservoirSize) ?? 0);
}

function shapeOf({ settings: { design, covariates }, subjectCount }: TrialRow): TrialShape {
  return { design, size: subjectCount, columns: new Encoding(covariates).width };
}

/** The allocator at its largest, the ledger, and a page of events with their subjects. */
export function verificationBytes(trial: TrialRow): number {
  const { settings, subjectCount, reservoirSize } = trial;
  const reservoir = Math.max(reservoirSize, Math.min(subjectCount, settings.design.burnIn ?? 0));
  const allocator = DESIGNS[settings.design.kind].cost?.bytes(shapeOf(trial), reservoir) ?? 0;
  return 1.1 * allocator + 5 * subjectCount + 2 ** 22;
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
    const named = subjectsNamed(
      trial,
      events.filter(({ version }) => version >= range.from && version <= range.to),
    );
    const rows = named.length > 0 ? await subjectsBySequence(db, trial.id, named) : [];
    await finishInSlices(log.read(events, new Map(rows.map((row) => [row.sequence, row]))), pause);
  }
  log.end();

  const { ledger, brokenAt } = log;
  // A broken log no longer says what the trial's row and keys should be.
  const contradicted = brokenAt === null ? ledger.contradicted(await listKeys(db, trial.id)) : [];
  if (ledger.subjects.hasMarks) contradicted.push(await firstContradictedByRow(db, trial, range, log, pause));
  if (range.to === trial.version && brokenAt === null && contradicted.length === 0) {
    const hasExtraRow = await hasSubjectAfter(db, trial.id, trial.subjectCount);
    if (hasExtraRow || !(await totalsAgree(db, trial))) contradicted.push(trial.version);
  }

  const first = contradicted
    .filter((version) => version >= range.from && version <= range.to)
    .reduce((a, b) => Math.min(a, b), brokenAt ?? Number.POSITIVE_INFINITY);
  const consistent = first === Number.POSITIVE_INFINITY;
  const eventsChecked = Math.max(0, Math.min(first, range.to) - range.from + 1);
  const { restoredFrom } = ledger;
  const restoredTo = restoredFrom === null ? null : trial.erasedVersion;
  return { consistent, eventsChecked, firstMismatch: consistent ? null : first, restoredFrom, restoredTo };
}

/** The events have not been checked yet, so they may hold anything. */
function subjectsNamed({ subjectCount }: TrialRow, events: EventRow[]): number[] {
  const sequences = events.map(({ data }) => data?.sequence as number);
  return [...new Set(sequences)].filter(
    (sequence) => Number.isInteger(sequence) && sequence >= 1 && sequence <= subjectCount,
  );
}

/** The ledger knows which fields are wrong but not which events set them, so this reads the range again, backwards. */
async function firstContradictedByRow(
  db: Database,
  trial: TrialRow,
  range: VersionRange,
  { ledger, brokenAt }: LogCheck,
  pause: () => Promise<void>,
): Promise<number> {
  let first = Number.POSITIVE_INFINITY;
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
