import { desc, eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import { reusedIds } from "./tables.ts";

export type ReusedId = typeof reusedIds.$inferSelect;

/** Those that returned most often first. */
export function listReusedIds(db: Database, trialId: string, limit: number): Promise<ReusedId[]> {
  return db
    .select()
    .from(reusedIds)
    .where(eq(reusedIds.trialId, trialId))
    .orderBy(desc(reusedIds.count), reusedIds.externalId)
    .limit(limit);
}

/** A statement that adds these counts, by id, if the condition holds. */
export function countReusedIds(trialId: string, counts: Map<string, number>, condition: SQL): SQL {
  return sql`insert into reused_ids (trial_id, external_id, count, last_at)
    select ${trialId}::uuid, external_id, count, now()
    from unnest(${sql.param([...counts.keys()])}::text[], ${sql.param([...counts.values()])}::integer[])
      as given (external_id, count)
    where ${condition}
    on conflict (trial_id, external_id) do update
      set count = least(reused_ids.count + excluded.count, 1000000000), last_at = excluded.last_at`;
}
