// What an analysis needs from the log, and the subjects' rows do not show.
import { and, eq, lte, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import type { StoredEvent } from "./stored-events.ts";
import { events, revisionKeyOf } from "./tables.ts";

const storedType = sql`split_part(${events.data}::text, '"', 4)`;

/** A trial's amendments, or its corrections of covariates, up to a version and in order. */
export function revisionsOf(
  db: Database,
  trialId: string,
  kind: "amendments" | "corrections",
  version: number,
): Promise<{ version: number; data: StoredEvent }[]> {
  const { key, where } = revisionKeyOf(events);
  const types = kind === "amendments" ? ["TRIAL_AMENDED", "OUTCOMES_AMENDED"] : ["COVARIATES_CORRECTED"];
  const keys = types.map((type) => trialId + type);
  return db
    .select({ version: events.version, data: events.data })
    .from(events)
    .where(and(where, sql`${key} = any(${sql.param(keys)}::text[])`, lte(events.version, version)))
    .orderBy(events.version);
}

/** Infinity while nobody has enrolled. */
export async function firstEnrollmentVersion(db: Database, trialId: string): Promise<number> {
  const [first] = await db
    .select({ version: events.version })
    .from(events)
    .where(and(eq(events.trialId, trialId), sql`${storedType} in ('SUBJECT_ASSIGNED', 'SUBJECT_ENROLLED')`))
    .orderBy(events.version)
    .limit(1);
  return first?.version ?? Infinity;
}

/** Enough to show how a program sends its events. */
const EVENTS_EXAMINED = 1000;

/** Of an outcome's first tracked events that added exposure: how many there are, and how many also added 1. */
export async function exposureEventsOf(
  db: Database,
  trialId: string,
  outcome: number,
  version: number,
): Promise<{ count: number; ones: number }> {
  const { rows } = await db.execute<{ count: number; ones: number }>(sql`
    select count(*)::int as count, (count(*) filter (where value = '1'))::int as ones from (
      select data #>> '{personal,added,value}' as value from events
      where trial_id = ${trialId} and version <= ${version} and case when ${storedType} = 'EVENT_TRACKED'
        then data ->> 'outcome' = ${String(outcome)} and data #>> '{personal,added,exposure}' <> '0' end
      order by version limit ${EVENTS_EXAMINED}) examined`);
  return rows[0];
}
