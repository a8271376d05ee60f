// Versions are gapless, so pages are closed ranges: their cost does not depend on the planner's statistics.
import { and, between, eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import type { EventData } from "./records.ts";
import { type EventRow, events } from "./tables.ts";

function inRange(trialId: string, from: number, to: number): SQL | undefined {
  return and(eq(events.trialId, trialId), between(events.version, from, to));
}

export function eventsBetween(db: Database, trialId: string, from: number, to: number): Promise<EventRow[]> {
  return db
    .select()
    .from(events)
    .where(inRange(trialId, from, to))
    .orderBy(events.version);
}

/** What happened, without when or by whom. One JSON value parses much faster than as many rows. */
export async function eventDataBetween(
  db: Database,
  trialId: string,
  from: number,
  to: number,
): Promise<EventData[]> {
  const [{ data }] = await db
    .select({ data: sql<EventData[] | null>`json_agg(${events.data} order by ${events.version})` })
    .from(events)
    .where(inRange(trialId, from, to));
  return data ?? [];
}
