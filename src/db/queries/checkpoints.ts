import { eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { type CheckpointRow, checkpoints } from "../tables.ts";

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

/** A checkpoint holds subjects' covariates and responses. Lock the trial first, or another may be on its way. */
export async function deleteCheckpoint(db: Database, trialId: string): Promise<void> {
  await db.delete(checkpoints).where(eq(checkpoints.trialId, trialId));
}
