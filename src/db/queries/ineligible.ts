// How often each eligibility rule turned an entrant away.

import { eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { ineligibleCounts } from "../tables.ts";

/** A statement that adds these counts, by the rule's position, if the condition holds. */
export function countIneligible(trialId: string, counts: Map<number, number>, condition: SQL): SQL {
  return sql`insert into ineligible_counts (trial_id, rule, count)
    select ${trialId}::uuid, rule, count
    from unnest(${sql.param([...counts.keys()])}::integer[], ${sql.param([...counts.values()])}::integer[])
      as given (rule, count)
    where ${condition}
    on conflict (trial_id, rule) do update set count = least(ineligible_counts.count + excluded.count, 1000000000)`;
}

export async function ineligibleByRule(db: Database, trialId: string): Promise<Map<number, number>> {
  const rows = await db.select().from(ineligibleCounts).where(eq(ineligibleCounts.trialId, trialId));
  return new Map(rows.map(({ rule, count }) => [rule, count]));
}
