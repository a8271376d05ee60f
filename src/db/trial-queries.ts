import { eq, gt, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import { apiKeys, type EventRow, events, type KeyRow, type TrialRow, trials } from "./tables.ts";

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

export async function insertTrial(
  db: Database,
  trial: typeof trials.$inferInsert,
  firstEvent: EventRow,
): Promise<TrialRow> {
  const logged = db.$with("logged").as(db.insert(events).values(firstEvent));
  const [row] = await db.with(logged).insert(trials).values(trial).returning();
  return row;
}

/** Takes the trial's subjects, log and keys with it. False if there was no such trial. */
export async function deleteTrial(db: Database, id: string): Promise<boolean> {
  return (
    isId(id) && (await db.delete(trials).where(eq(trials.id, id)).returning({ id: trials.id })).length > 0
  );
}

export async function findKey(db: Database, id: string): Promise<KeyRow | undefined> {
  return isId(id) ? (await db.select().from(apiKeys).where(eq(apiKeys.id, id)))[0] : undefined;
}

export function listKeys(db: Database, trialId: string): Promise<KeyRow[]> {
  return db.select().from(apiKeys).where(eq(apiKeys.trialId, trialId)).orderBy(apiKeys.createdAt, apiKeys.id);
}

/** Fails unless the database answers and has been migrated. */
export async function ping(db: Database): Promise<void> {
  await db.execute(sql`select from ${trials} limit 1`);
}
