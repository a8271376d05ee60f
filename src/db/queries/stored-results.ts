import { and, desc, eq, lt } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { type StoredResultsRow, storedResults } from "../tables.ts";

/** The last ones, or the last before a version. Oldest first. */
export async function listStoredResults(
  db: Database,
  trialId: string,
  last: number,
  before?: number | null,
): Promise<StoredResultsRow[]> {
  const rows = await db
    .select()
    .from(storedResults)
    .where(
      and(eq(storedResults.trialId, trialId), before == null ? undefined : lt(storedResults.version, before)),
    )
    .orderBy(desc(storedResults.version))
    .limit(last);
  return rows.reverse();
}

/** A version is stored once. */
export async function insertStoredResults(db: Database, row: StoredResultsRow): Promise<void> {
  await db.insert(storedResults).values(row).onConflictDoNothing();
}

/** For an erasure: two results that differ by one subject give that subject's response away. */
export async function clearStoredResults(db: Database, trialId: string): Promise<void> {
  await db.delete(storedResults).where(eq(storedResults.trialId, trialId));
}
