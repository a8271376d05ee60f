// A trial's two caches: the checkpoint of its allocator, and its latest analyses.

import { and, eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { type AnalysisRow, analyses, type CheckpointRow, checkpoints, type TrialRow } from "../tables.ts";

/** The trial's checkpoint, if it is of a version in this range and the log still passes through it. */
export async function findCheckpoint(
  db: Database,
  trialId: string,
  from: number,
  to: number,
): Promise<CheckpointRow | undefined> {
  // Postgres would send the bytes as hexadecimal, which is half as long again.
  const { rows } = await db.execute<Omit<CheckpointRow, "state"> & { state: string }>(sql`
    select trial_id as "trialId", version, log_hash as "logHash", signature, encode(state, 'base64') as state
    from checkpoints where trial_id = ${trialId} and version between ${from} and ${to}
      and log_hash = (select hash from events where trial_id = ${trialId} and version = checkpoints.version)`);
  return rows[0] && { ...rows[0], state: Buffer.from(rows[0].state, "base64") };
}

/** A statement that replaces the trial's checkpoint if the condition holds. */
export function replaceCheckpoint(row: CheckpointRow, condition: SQL): SQL {
  return sql`insert into checkpoints (trial_id, version, log_hash, signature, state)
    select ${row.trialId}, ${row.version}, ${row.logHash}, ${row.signature}, ${sql.param(row.state)} where ${condition}
    on conflict (trial_id) do update set version = excluded.version, log_hash = excluded.log_hash,
      signature = excluded.signature, state = excluded.state`;
}

/**
 * Stores a checkpoint outside a batch, if the log passes through it and nobody has been erased since. An erasure
 * that is under way holds the trial's row, and one that starts later waits for this lock and then deletes it.
 */
export async function storeCheckpoint(db: Database, row: CheckpointRow): Promise<void> {
  const { trialId, version, logHash } = row;
  await db.execute(
    replaceCheckpoint(
      row,
      sql`exists (select from events where trial_id = ${trialId} and version = ${version} and hash = ${logHash})
        and exists (select from trials where id = ${trialId} and erased_version <= ${version} for share skip locked)`,
    ),
  );
}

/**
 * A checkpoint holds subjects' covariates and responses, and an analysis can name subjects and quote their responses.
 * Lock the trial first, or another of either may be on its way.
 */
export async function deleteCaches(db: Database, trialId: string): Promise<void> {
  await db.delete(checkpoints).where(eq(checkpoints.trialId, trialId));
  await db.delete(analyses).where(eq(analyses.trialId, trialId));
}

/** A dashboard's page of results is a handful of analyses. */
const KEPT_PER_TRIAL = 50;

export async function findAnalysis(
  db: Database,
  trialId: string,
  key: string,
): Promise<AnalysisRow | undefined> {
  const [row] = await db
    .select()
    .from(analyses)
    .where(and(eq(analyses.trialId, trialId), eq(analyses.key, key)));
  return row;
}

/**
 * Stores an analysis of this trial, and drops its oldest. The lock waits for an erasure that is under way, so that
 * nothing computed before one is stored after it.
 */
export async function storeAnalysis(
  db: Database,
  { id, erasedVersion }: TrialRow,
  { key, signature, answers }: Pick<AnalysisRow, "key" | "signature" | "answers">,
): Promise<void> {
  await db.execute(sql`
    with unerased as (select from trials where id = ${id} and erased_version = ${erasedVersion} for share),
    dropped as (
      delete from analyses where trial_id = ${id} and exists (select from unerased) and key in (
        select key from analyses where trial_id = ${id} and key <> ${key}
        order by stored_at desc offset ${KEPT_PER_TRIAL - 1}))
    insert into analyses (trial_id, key, stored_at, signature, answers)
    select ${id}, ${key}, now(), ${signature}, ${answers} from unerased
    on conflict (trial_id, key) do update
      set stored_at = excluded.stored_at, signature = excluded.signature, answers = excluded.answers`);
}
