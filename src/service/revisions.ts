// What a trial's plan and covariates were before they were revised.

import { fromStoredValues } from "../core/trial/records.ts";
import type { Database } from "../db/connection/drivers.ts";
import { firstEnrollmentVersion, revisionsOf } from "../db/queries/events.ts";
import { decodeEvent } from "../db/stored-events.ts";
import type { TrialRow } from "../db/tables.ts";

/**
 * The size that the trial had set out to reach, as of a version. A plan that was lowered once enrollment had begun may
 * have been lowered for what the results showed, so the largest since then counts. A `maxSize` below the planned
 * size is a planned end too.
 */
export async function targetSizeAt(db: Database, trial: TrialRow, version: number): Promise<number | null> {
  const amendments = await revisionsOf(db, trial.id, "amendments", trial.version);
  const began = amendments.length > 0 ? await firstEnrollmentVersion(db, trial.id) : 0;
  let [plan, largest] = [trial.settings, 0];
  const target = (): number => Math.max(largest, Math.min(plan.plannedSize ?? 0, plan.maxSize ?? Infinity));
  for (const amendment of amendments.toReversed()) {
    if (amendment.version <= version) {
      if (amendment.version < began) break;
      largest = target();
    }
    const event = decodeEvent(amendment.data, trial.settings, amendment.version);
    if (event.type === "TRIAL_AMENDED") plan = { ...plan, ...event.replaced };
  }
  return target() || null;
}

/** By position, the covariates as enrolled of the subjects who had been corrected by this version. */
export async function enrolledValuesAt(
  db: Database,
  trial: TrialRow,
  version: number,
): Promise<Map<number, number[]>> {
  const enrolled = new Map<number, number[]>();
  for (const correction of (await revisionsOf(db, trial.id, "corrections", version)).toReversed()) {
    const event = decodeEvent(correction.data, trial.settings, correction.version);
    if (event.type === "COVARIATES_CORRECTED")
      enrolled.set(event.sequence - 1, fromStoredValues(event.previousValues));
  }
  return enrolled;
}
