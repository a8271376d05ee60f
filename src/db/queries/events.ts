// Versions are gapless, so pages are closed ranges: their cost does not depend on the planner's statistics.

import { and, between, count, desc, eq, lte, type SQL, sql } from "drizzle-orm";
import { loggedAs } from "../../core/errors.ts";
import type { TrialEvent } from "../../core/trial/events.ts";
import type { Site } from "../../core/trial/sites.ts";
import type { Database } from "../connection/drivers.ts";
import { decodeEvent, type StoredEvent } from "../stored-events.ts";
import {
  type EventRow,
  events,
  precedentKeyOf,
  revisionKeyOf,
  storedTypeOf,
  type TrialRow,
  trackingKeyOf,
} from "../tables.ts";
import { type Scan, scanInParts } from "./scan.ts";
import { atSite } from "./sites.ts";
import { hasExternalId } from "./subjects.ts";

const storedType = storedTypeOf(events.data);
const WITH_VERSIONS = sql`json_agg(json_build_array(${events.version}, ${events.data}) order by ${events.version})`;

function inRange(trialId: string, from: number, to: number): SQL | undefined {
  return and(eq(events.trialId, trialId), between(events.version, from, to));
}

function eventsWhere(db: Database, condition: SQL | undefined): Promise<EventRow[]> {
  return db.select().from(events).where(condition).orderBy(events.version);
}

export function eventsBetween(db: Database, trialId: string, from: number, to: number): Promise<EventRow[]> {
  return eventsWhere(db, inRange(trialId, from, to));
}

export async function hashAt(db: Database, trialId: string, version: number): Promise<string | undefined> {
  return (await eventsBetween(db, trialId, version, version))[0]?.hash;
}

/** The stored types that a site's staff see although they are about no subject. */
const FOR_EVERY_SITE = [
  "TRIAL_CREATED",
  "STATUS_CHANGED",
  "TRIAL_AMENDED",
  "OUTCOMES_AMENDED",
  "RATIO_CHANGED",
];

interface Search {
  sequence?: number | null;
  type?: "VALUE_REFUSED";
  site: Site | null;
  withTracked: boolean;
}

/**
 * The events of a subject, a type or a site, within a range of versions. No index serves this, as it would slow every write, so it
 * reads through the range.
 */
export function searchEvents(
  db: Database,
  trial: TrialRow,
  { sequence, type, site, withTracked }: Search,
  scan: Scan,
): Promise<EventRow[]> {
  // Looking for the text first spares Postgres from parsing nearly every event.
  const isTheirs = sql`case when strpos(${events.data}::text, ${`"sequence":${sequence}`}) > 0
    then ${events.data} ->> 'sequence' = ${String(sequence)} end`;
  const isOfSite = sql`(${storedType} in ${FOR_EVERY_SITE} or exists (select from subjects
    where trial_id = ${trial.id} and sequence = (${events.data} ->> 'sequence')::integer and ${atSite(trial, site)} offset 0))`;
  const isWanted = and(
    sequence == null ? undefined : isTheirs,
    withTracked ? undefined : sql`${storedType} <> 'EVENT_TRACKED'`,
    type && eq(storedType, type),
    site ? isOfSite : undefined,
  );
  return scanInParts(scan, ({ from, to, limit, newestFirst }) =>
    db
      .select()
      .from(events)
      .where(and(inRange(trial.id, from, to), isWanted))
      .orderBy(newestFirst ? desc(events.version) : events.version)
      .limit(limit),
  );
}

/** Ranges of versions or sequences, each small enough to parse without holding up other requests. */
export function* pages({ settings }: TrialRow, from: number, to: number): Generator<[number, number]> {
  const size = Math.ceil(20_000 / (9 + settings.covariates.length + settings.outcomes.length));
  for (let start = from; start <= to; start += size) yield [start, Math.min(to, start + size - 1)];
}

/**
 * The log from one version to another, both included, a page at a time. With `trackedOutcomes`, the tracked
 * events of any other outcome stay in the database.
 */
export async function* readLog(
  db: Database,
  trial: TrialRow,
  { from, to, trackedOutcomes }: { from: number; to: number; trackedOutcomes?: number[] },
): AsyncGenerator<TrialEvent[]> {
  const isWanted = trackedOutcomes
    ? sql`(${trackingKeyOf(events).where}) is not true
        or ${events.data} ->> 'outcome' = any(${sql.param(trackedOutcomes)}::text[])`
    : sql`true`;
  // One JSON value parses much faster than as many rows.
  const wanted = sql<[number, StoredEvent][] | null>`${WITH_VERSIONS} filter (where ${isWanted})`;
  for (const [start, end] of pages(trial, from, to)) {
    const range = inRange(trial.id, start, end);
    const [page] = await db.select({ count: count(), wanted }).from(events).where(range);
    // Carrying on past a hole would give wrong assignments and wrong numbers.
    if (page.count !== end - start + 1) throw loggedAs("LOG_HAS_GAPS");
    yield (page.wanted ?? []).map(([version, data]) => decodeEvent(data, trial.settings, version));
  }
}

/**
 * Throws if a later release has logged a type of event that this one does not know, since the subjects' rows may then
 * mean something else. Tracked events can make a log very long, so it reads only the latest part: as many events as
 * the trial could have without them, and a margin.
 */
export async function refuseUnknownEvents(
  db: Database,
  { id, settings, version, subjectCount }: TrialRow,
): Promise<void> {
  const from = Math.max(1, version - subjectCount * (1 + settings.outcomes.length) - 100_000);
  const scan = { from, to: version, limit: Infinity, newestFirst: false };
  const firstOfEachType = await scanInParts(scan, (part) => {
    const firsts = sql`select min(version) from events where ${inRange(id, part.from, part.to)} group by ${storedType}`;
    return eventsWhere(db, and(eq(events.trialId, id), sql`${events.version} = any(array(${firsts}))`));
  });
  for (const event of firstOfEachType) decodeEvent(event.data, settings, event.version);
}

/** A subquery for the corrections of these subjects' responses, and if wanted the trial's changes of status. */
export function precedentsOf(trialId: string, externalIds: string[], withStatus: boolean): SQL {
  if (externalIds.length === 0 && !withStatus) return sql`null`;
  const { key, where } = precedentKeyOf(events);
  return sql`(select ${WITH_VERSIONS} from events where ${where} and ${key} = any(array(
    select ${trialId}::text || sequence from subjects where ${hasExternalId(trialId, externalIds)}
    ${withStatus ? sql`union all select ${trialId}::text` : sql``})))`;
}

/** A subquery, within one on `trials`, for those of these events that the log already has, under any outcome. */
export function trackedAmong(trialId: string, named: Record<"externalId" | "eventId", string>[]): SQL {
  if (named.length === 0) return sql`null`;
  const { key, where } = trackingKeyOf(events);
  const list = (field: "externalId" | "eventId"): SQL =>
    sql`${sql.param(named.map((event) => event[field]))}::text[]`;
  return sql`(select ${WITH_VERSIONS} from events where ${where} and ${key} = any(array(
    select ${trialId}::text || subject.sequence || ':' || outcome || ':' || named.event_id
    from unnest(${list("externalId")}, ${list("eventId")}) named (external_id, event_id),
      lateral (select sequence from subjects
        where (trial_id::text || external_id) = ${trialId}::text || named.external_id offset 0) subject,
      generate_series(0, json_array_length(trials.settings -> 'outcomes') - 1) outcome)))`;
}

/**
 * A subquery for all the tracked events of these subjects, with the times at which they were logged. Their keys in the
 * index go on with an outcome's number, and digits sort before letters.
 */
export function trackedBy(trialId: string, externalIds: string[]): SQL {
  if (externalIds.length === 0) return sql`null`;
  const { key, where } = trackingKeyOf(events);
  const start = sql`${trialId}::text || subject.sequence || ':'`;
  return sql`(select json_agg(json_build_array(version, data, at) order by version)
    from (select sequence from subjects where ${hasExternalId(trialId, externalIds)}) subject,
      lateral (select * from events where ${where} and ${key} >= ${start} || '0' and ${key} < ${start} || 'a' offset 0) found
    where found.trial_id = ${trialId} and data ->> 'sequence' = subject.sequence::text)`;
}

/** A trial's amendments, or its corrections of covariates, up to a version and in order. */
export async function revisionsOf<Type extends "TRIAL_AMENDED" | "COVARIATES_CORRECTED">(
  db: Database,
  { id, settings }: TrialRow,
  type: Type,
  version: number,
): Promise<{ version: number; event: Extract<TrialEvent, { type: Type }> }[]> {
  const { key, where } = revisionKeyOf(events);
  const keys = (type === "TRIAL_AMENDED" ? [type, "OUTCOMES_AMENDED"] : [type]).map((stored) => id + stored);
  const isWanted = and(where, sql`${key} = any(${sql.param(keys)}::text[])`, lte(events.version, version));
  return (await eventsWhere(db, isWanted)).map(({ version, data }) => ({
    version,
    event: decodeEvent(data, settings, version) as Extract<TrialEvent, { type: Type }>,
  }));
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

/** A program sends all its events in the same way, so the first ones are enough to tell. */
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
