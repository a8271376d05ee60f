import {
  and,
  between,
  eq,
  getTableColumns,
  gt,
  inArray,
  isNotNull,
  isNull,
  type SQL,
  sql,
} from "drizzle-orm";
import { FlymatchError } from "../../core/errors.ts";
import { isSlug } from "../../core/trial/steering.ts";
import type { Database } from "../connection/drivers.ts";
import { apiKeys, type EventRow, events, type KeyRow, subjects, type TrialRow, trials } from "../tables.ts";
import { withTrialLocked } from "./batches.ts";
import { explainConflict } from "./conflicts.ts";
import { JOBS_DUE } from "./jobs.ts";
import { ROWS_PER_STATEMENT } from "./scan.ts";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** Postgres refuses to compare a uuid with other text, which is simply an id that nothing has. */
export function isId(text: string): boolean {
  return UUID.test(text);
}

export type FoundTrial = TrialRow & { jobsDue?: number | null };

export async function findTrial(db: Database, idOrSlug: string): Promise<FoundTrial | undefined> {
  if (!isId(idOrSlug) && !isSlug(idOrSlug)) return undefined;
  return (
    await db
      .select({ ...getTableColumns(trials), jobsDue: JOBS_DUE })
      .from(trials)
      .where(eq(isId(idOrSlug) ? trials.id : trials.slug, idOrSlug))
  )[0];
}

export async function findVersion(db: Database, id: string): Promise<number | undefined> {
  return (await db.select({ version: trials.version }).from(trials).where(eq(trials.id, id)))[0]?.version;
}

/** Null is a caller that is no page of another site. */
function allowsOrigin(origin: string | null): SQL | undefined {
  const { allowedOrigins } = trials;
  return origin === null ? undefined : sql`coalesce(jsonb_exists(${allowedOrigins}::jsonb, ${origin}), true)`;
}

/** The ids of the trials that have a slug, but for those that are closed and serve no arm. */
export async function listFlags(db: Database, origin: string | null, limit: number): Promise<string[]> {
  const isServing = sql`(${trials.steering} #> '{servings,-1,to}')::text = 'null'`;
  const isLive = and(
    isNotNull(trials.slug),
    sql`(${trials.status} <> 'CLOSED' or ${isServing})`,
    allowsOrigin(origin),
  );
  const rows = await db
    .select({ id: trials.id })
    .from(trials)
    .where(isLive)
    .orderBy(trials.position)
    .limit(limit);
  return rows.map(({ id }) => id);
}

export function listTrials(
  db: Database,
  afterPosition: number,
  limit: number,
  { origin = null, ids }: { origin?: string | null; ids?: string[] } = {},
): Promise<TrialRow[]> {
  return db
    .select()
    .from(trials)
    .where(and(gt(trials.position, afterPosition), allowsOrigin(origin), ids && inArray(trials.id, ids)))
    .orderBy(trials.position)
    .limit(limit);
}

export async function insertTrial(
  db: Database,
  trial: typeof trials.$inferInsert,
  firstEvent: EventRow,
): Promise<TrialRow> {
  const logged = db.$with("logged").as(db.insert(events).values(firstEvent));
  const [row] = await db.with(logged).insert(trials).values(trial).returning().catch(explainConflict);
  return row;
}

/**
 * Takes the trial's subjects, log and keys with it, all or none. False if there was no such trial. The rows go in
 * parts, because Hyperdrive ends a statement after a minute.
 */
export async function deleteTrial(db: Database, id: string): Promise<boolean> {
  if (!isId(id)) return false;
  return withTrialLocked(db, id, async () => {
    const trial = await findTrial(db, id);
    if (!trial) return false;
    if (trial.settings.protected)
      throw new FlymatchError(
        "CONFLICT",
        "The trial is protected. To delete it, first lift that by an amendment.",
      );
    // Each subject has an event, so no sequence number is above the version.
    for (let end = trial.version; end > ROWS_PER_STATEMENT; end -= ROWS_PER_STATEMENT) {
      const kept = end - ROWS_PER_STATEMENT;
      await db.delete(events).where(and(eq(events.trialId, id), between(events.version, kept + 1, end)));
      await db
        .delete(subjects)
        .where(and(eq(subjects.trialId, id), between(subjects.sequence, kept + 1, end)));
    }
    await db.delete(trials).where(eq(trials.id, id));
    return true;
  });
}

export async function findKey(db: Database, id: string): Promise<KeyRow | undefined> {
  return isId(id) ? (await db.select().from(apiKeys).where(eq(apiKeys.id, id)))[0] : undefined;
}

export async function findKeyByHash(db: Database, hash: string): Promise<KeyRow | undefined> {
  return (await db.select().from(apiKeys).where(eq(apiKeys.hash, hash)))[0];
}

/** Without a trial, the keys that serve every trial. */
export function listKeys(db: Database, trialId: string | null): Promise<KeyRow[]> {
  const isWanted = trialId === null ? isNull(apiKeys.trialId) : eq(apiKeys.trialId, trialId);
  return db.select().from(apiKeys).where(isWanted).orderBy(apiKeys.createdAt, apiKeys.id);
}

/** For a key that serves every trial, and so is in no trial's log. The first revocation stands. */
export async function storeSharedKey(db: Database, key: KeyRow): Promise<void> {
  const set = { revokedAt: sql`coalesce(${apiKeys.revokedAt}, excluded.revoked_at)` };
  await db.insert(apiKeys).values(key).onConflictDoUpdate({ target: apiKeys.id, set });
}
