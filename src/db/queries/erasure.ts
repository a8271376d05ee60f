// The only statements that change what was stored before. They belong in one transaction that holds the trial's lock.
import { and, eq, sql } from "drizzle-orm";
import { placeholderOf } from "../../core/trial/ids.ts";
import type { Database } from "../connection/drivers.ts";
import { type EventRow, events, reusedIds, type SubjectRow, type TrialRow, totals } from "../tables.ts";
import { toJsonRow } from "./rows.ts";

/** An erasure computes for longer between its statements than a batch does. */
export async function allowLongPauses(db: Database): Promise<void> {
  await db.execute(sql`set local idle_in_transaction_session_timeout = '60s'`);
}

/** The rows must be in order of version. */
export async function replaceEvents(db: Database, rows: EventRow[]): Promise<void> {
  if (rows.length === 0) return;
  const given = JSON.stringify(rows.map((row) => toJsonRow(events, row)));
  await db.execute(sql`
    update events set at = given.at, key_id = given.key_id, data = given.data, hash = given.hash
    from json_populate_recordset(null::events, ${given}) given
    where events.trial_id = ${rows[0].trialId} and events.version = given.version
      and events.version between ${rows[0].version} and ${rows[rows.length - 1].version}`);
}

/** Leaves the subject's place, arm and block, and its cluster without the name. `response` is release 0.1.0's column. */
export async function leavePlaceholder(db: Database, trial: TrialRow, subject: SubjectRow): Promise<void> {
  const { externalId, values } = placeholderOf(trial.settings, subject.sequence);
  await db
    .delete(reusedIds)
    .where(and(eq(reusedIds.trialId, trial.id), eq(reusedIds.externalId, subject.externalId)));
  await db.execute(sql`
    update subjects set erased = true, external_id = ${externalId}, covariate_values = ${JSON.stringify(values)},
      observations = '[]', response = null, withdrawn = true, response_excluded = true, set_aside = false, vacated = false,
      cluster = null, cluster_conflict = null
    where trial_id = ${trial.id} and sequence = ${subject.sequence}`);
  // A total that is now empty would tell which level or outcome the subject had.
  await db.delete(totals).where(and(eq(totals.trialId, trial.id), eq(totals.count, 0)));
}

/**
 * Clears the figures that explain these subjects' arms, both ends included. The chances go too if they were
 * computed from covariates.
 */
export async function clearExplanations(
  db: Database,
  trialId: string,
  [from, to]: [number, number],
  { withChances }: { withChances: boolean },
): Promise<void> {
  const cleared = {
    distance: null,
    threshold: null,
    weights: null,
    ...(withChances && { probabilities: [] }),
  };
  const kept = withChances ? sql`allocation::jsonb - 'treatmentProbability'` : sql`allocation::jsonb`;
  const emptied = sql`((${kept}) || ${JSON.stringify(cleared)}::jsonb)`;
  await db.execute(sql`
    update subjects set allocation = ${emptied}::json
    where trial_id = ${trialId} and sequence between ${from} and ${to} and allocation::jsonb <> ${emptied}`);
}
