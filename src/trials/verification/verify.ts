import type { Database } from "../../db/drivers.ts";
import { eventsBetween } from "../../db/event-queries.ts";
import { countByArm, subjectsBetween } from "../../db/subject-queries.ts";
import type { TrialRow } from "../../db/tables.ts";
import { listKeys } from "../../db/trial-queries.ts";
import { Encoding } from "../../design/encoding.ts";
import { isMatching } from "../../design/settings.ts";
import { finishInSlices } from "../../math/work.ts";
import { pages } from "../log.ts";
import { LogCheck, type VersionRange } from "./log-check.ts";

export interface Verification {
  consistent: boolean;
  eventsChecked: number;
  firstMismatch: number | null;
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
    const inRange = from <= range.to && to >= range.from;
    const known = log.subjectCount;
    const rows = inRange ? await subjectsBetween(db, trial.id, known + 1, known + events.length) : [];
    await finishInSlices(log.read(events, new Map(rows.map((row) => [row.sequence, row]))), pause);
  }
  log.end();

  const { ledger, access, brokenAt } = log;
  // A broken log no longer says what the trial's row and keys should be.
  const contradicted =
    brokenAt === null
      ? [...ledger.contradictedByTrial(trial), ...access.contradictedBy(trial, await listKeys(db, trial.id))]
      : [];
  for (const [from, to] of pages(trial, 1, trial.subjectCount)) {
    const rows = await subjectsBetween(db, trial.id, from, to);
    contradicted.push(...rows.flatMap((row) => ledger.contradictedBySubject(row, brokenAt === null)));
    await pause();
  }
  const rowCount = (await countByArm(db, trial)).reduce((sum, arm) => sum + arm.subjectCount, 0);
  if (rowCount !== trial.subjectCount) contradicted.push(trial.version);

  const first = contradicted
    .filter((version) => version >= range.from && version <= range.to)
    .reduce((a, b) => Math.min(a, b), brokenAt ?? Number.POSITIVE_INFINITY);
  const consistent = first === Number.POSITIVE_INFINITY;
  const eventsChecked = Math.max(0, Math.min(first, range.to) - range.from + 1);
  return { consistent, eventsChecked, firstMismatch: consistent ? null : first };
}
