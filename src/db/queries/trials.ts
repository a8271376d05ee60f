import { and, between, eq, gt, isNotNull } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { apiKeys, type EventRow, events, type KeyRow, subjects, type TrialRow, trials } from "../tables.ts";
import { withTrialLocked } from "./batches.ts";
import { ROWS_PER_STATEMENT } from "./scan.ts";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** Postgres refuses to compare a uuid with other text, which is simply an id that nothing has. */
export function isId(text: string): boolean {
  return UUID.test(text);
}

export async function findTrial(db: Database, id: string): Promise<TrialRow | undefined> {
  return isId(id) ? (await db.select().from(trials).where(eq(trials.id, id)))[0] : undefined;
}

export async function findVersion(db: Database, id: string): Promise<number | undefined> {
  return (await db.select({ version: trials.version }).from(trials).where(eq(trials.id, id)))[0]?.version;
}

export function listTrials(db: Database, afterPosition: number, limit: number): Promise<TrialRow[]> {
  return db
    .select()
    .from(trials)
    .where(gt(trials.position, afterPosition))
    .orderBy(trials.position)
    .limit(limit);
}

export function listDeadlines(db: Database): Promise<Pick<TrialRow, "id" | "deadline">[]> {
  return db
    .select({ id: trials.id, deadline: trials.deadline })
    .from(trials)
    .where(isNotNull(trials.deadline));
}

export async function insertTrial(
  db: Database,
  trial: typeof trials.$inferInsert,
  firstEvent: EventRow,
): Promise<TrialRow> {
  const logged = db.$with("logged").as(db.insert(events).values(firstEvent));
  const [row] = await db.with(logged).insert(trials).values(trial).returning();
  return row;
}

/**
 * Takes the trial's subjects, log and keys with it, all or none. False if there was no such trial. The rows go in
 * parts, because Hyperdrive ends a statement after a minute.
 */
export async function deleteTrial(db: Database, id: string): Promise<boolean> {
  if (!isId(id)) return false;
  return withTrialLocked(db, id, async () => {
    const version = await findVersion(db, id);
    if (version === undefined) return false;
    // Each subject has an event, so no sequence number is above the version.
    for (let end = version; end > ROWS_PER_STATEMENT; end -= ROWS_PER_STATEMENT) {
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

export function listKeys(db: Database, trialId: string): Promise<KeyRow[]> {
  return db.select().from(apiKeys).where(eq(apiKeys.trialId, trialId)).orderBy(apiKeys.createdAt, apiKeys.id);
}
