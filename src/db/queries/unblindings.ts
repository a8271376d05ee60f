import { and, desc, eq, lt } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { apiKeys, type KeyRow, trials, unblindings } from "../tables.ts";

export type UnblindingRow = typeof unblindings.$inferSelect & { key: KeyRow | null };

/** The first of an hour stands. The trial's size and status are those that the database has now. */
export async function storeUnblinding(
  db: Database,
  read: Pick<UnblindingRow, "trialId" | "keyHash" | "what" | "hour" | "at">,
): Promise<void> {
  const { subjectCount, status } = trials;
  const [trial] = await db.select({ subjectCount, status }).from(trials).where(eq(trials.id, read.trialId));
  if (!trial) return;
  await db
    .insert(unblindings)
    .values({ ...read, ...trial })
    .onConflictDoNothing();
}

/** Newest first. */
export async function listUnblindings(
  db: Database,
  trialId: string,
  before: number | undefined,
  limit: number,
): Promise<UnblindingRow[]> {
  const rows = await db
    .select()
    .from(unblindings)
    .leftJoin(apiKeys, eq(apiKeys.hash, unblindings.keyHash))
    .where(and(eq(unblindings.trialId, trialId), before ? lt(unblindings.id, before) : undefined))
    .orderBy(desc(unblindings.id))
    .limit(limit);
  return rows.map((row) => ({ ...row.unblindings, key: row.api_keys }));
}
