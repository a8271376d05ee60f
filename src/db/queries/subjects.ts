import { and, between, desc, eq, gt, type SQL, sql } from "drizzle-orm";
import type { ClusterConflict, Subject } from "../../core/trial/records.ts";
import type { Database } from "../connection/drivers.ts";
import { readObservations, readValues } from "../stored-records.ts";
import { reusedIds, type SubjectRow, subjects } from "../tables.ts";

/** Spelt as the unique index is, so that no other index can serve it. */
export function hasExternalId(trialId: string, externalIds: readonly string[]): SQL {
  const keys = externalIds.map((externalId) => trialId + externalId);
  return sql`(${subjects.trialId}::text || ${subjects.externalId}) = any(${sql.param(keys)}::text[])`;
}

export function subjectsByExternalId(
  db: Database,
  trialId: string,
  externalIds: readonly string[],
): Promise<SubjectRow[]> {
  return db.select().from(subjects).where(hasExternalId(trialId, externalIds));
}

function subjectsWhere(db: Database, condition: SQL | undefined): Promise<SubjectRow[]> {
  return db.select().from(subjects).where(condition).orderBy(subjects.sequence);
}

function hasSequence(trialId: string, sequences: readonly number[]): SQL {
  return sql`${eq(subjects.trialId, trialId)} and ${subjects.sequence} = any(${sql.param(sequences)}::integer[])`;
}

export function subjectsBySequence(
  db: Database,
  trialId: string,
  sequences: readonly number[],
): Promise<SubjectRow[]> {
  return subjectsWhere(db, hasSequence(trialId, sequences));
}

export function countExcluded(db: Database, trialId: string, among?: SQL): Promise<number> {
  return db.$count(subjects, and(eq(subjects.trialId, trialId), eq(subjects.setAside, true), among));
}

export type Arrival = Pick<SubjectRow, "sequence" | "enrolledAt">;

export function arrivalsBySequence(
  db: Database,
  trialId: string,
  sequences: readonly number[],
): Promise<Arrival[]> {
  const { sequence, enrolledAt } = subjects;
  return db
    .select({ sequence, enrolledAt })
    .from(subjects)
    .where(hasSequence(trialId, sequences))
    .orderBy(sequence);
}

/** The first subject after a sequence number who enrolled after a time. */
export async function firstArrivalAfter(
  db: Database,
  trial: { id: string; subjectCount: number },
  after: number,
  time: Date,
): Promise<Arrival | undefined> {
  const { sequence, enrolledAt } = subjects;
  const isLater = and(isBetween(trial.id, after + 1, trial.subjectCount), gt(enrolledAt, time));
  return (
    await db.select({ sequence, enrolledAt }).from(subjects).where(isLater).orderBy(sequence).limit(1)
  )[0];
}

/** The weights that the matches of these subjects, or of their clusters, were sought with. */
export function weightsBySequence(
  db: Database,
  trialId: string,
  sequences: readonly number[],
): Promise<{ sequence: number; weights: number[] | null }[]> {
  const { sequence, allocation } = subjects;
  const assigned = sql`array(select coalesce(first_member, sequence) from subjects where ${hasSequence(trialId, sequences)})`;
  return db
    .select({ sequence, weights: sql<number[] | null>`${allocation} -> 'weights'` })
    .from(subjects)
    .where(and(eq(subjects.trialId, trialId), sql`${sequence} = any(${assigned})`))
    .orderBy(sequence);
}

/** Both ends included. */
export function isBetween(trialId: string, from: number, to: number): SQL | undefined {
  return and(eq(subjects.trialId, trialId), between(subjects.sequence, from, to));
}

export function subjectsBetween(
  db: Database,
  trialId: string,
  from: number,
  to: number,
): Promise<SubjectRow[]> {
  return subjectsWhere(db, isBetween(trialId, from, to));
}

/** What an analysis needs. One JSON value parses much faster than as many rows, and has no names to repeat. */
export async function subjectDataBetween(
  db: Database,
  trialId: string,
  from: number,
  to: number,
): Promise<Omit<Subject, "externalId">[]> {
  type Links = [replaces: number | null, firstMember: number | null, conflict: ClusterConflict | null];
  type Row = [number, unknown, number, number, Subject["observations"], ...Links, ...boolean[]];
  const { rows } = await db.execute<{ page: Row[] | null }>(sql`
    select json_agg(json_build_array(sequence, covariate_values, arm, block, observations, replaces, first_member,
      cluster_conflict, withdrawn, response_excluded, set_aside, vacated) order by sequence) as page
    from subjects where trial_id = ${trialId} and sequence between ${from} and ${to}`);
  return (rows[0].page ?? []).map((row) => {
    const [sequence, stored, arm, block, recorded, replaces, firstMember, clusterConflict, ...flags] = row;
    const [withdrawn, responseExcluded, setAside, vacated] = flags;
    const [values, observations] = [readValues(stored), readObservations(recorded)];
    return {
      sequence,
      values,
      arm,
      block,
      replaces,
      firstMember,
      clusterConflict,
      observations,
      withdrawn,
      responseExcluded,
      setAside,
      vacated,
    };
  });
}

/** Of a cluster, only the first member takes a slot of the block. */
const TAKES_SLOT = sql`coalesce(first_member, sequence) = sequence`;

/**
 * Every member of these blocks but the first, in order of arrival. Spelt as the index is, and the subquery keeps the
 * planner from expecting a share of the table for each block.
 */
export function laterMembers(
  db: Database,
  trialId: string,
  blocks: readonly number[],
): Promise<SubjectRow[]> {
  const keys = sql.param(blocks.map((block) => trialId + block));
  const isLater = sql`(trial_id::text || block::text) = any((select ${keys}::text[])::text[]) and block < sequence`;
  return subjectsWhere(db, and(isLater, TAKES_SLOT));
}

/** Whoever first took a second slot of each block, whose arrival made it a match, in order of arrival. */
export function secondMembers(
  db: Database,
  trialId: string,
  after: number,
  limit: number,
): Promise<SubjectRow[]> {
  const isSecond = sql`block < sequence and replaces is null and not exists (
    select from subjects other where (other.trial_id::text || other.block::text) = ${trialId}::text || subjects.block
      and other.block < other.sequence and other.replaces is null and other.sequence < subjects.sequence
      and coalesce(other.first_member, other.sequence) = other.sequence offset 0)`;
  return db
    .select()
    .from(subjects)
    .where(and(eq(subjects.trialId, trialId), gt(subjects.sequence, after), TAKES_SLOT, isSecond))
    .orderBy(subjects.sequence)
    .limit(limit);
}

export async function hasSubjectAfter(db: Database, trialId: string, sequence: number): Promise<boolean> {
  const isLater = and(eq(subjects.trialId, trialId), gt(subjects.sequence, sequence));
  return (await db.select({ sequence: subjects.sequence }).from(subjects).where(isLater).limit(1)).length > 0;
}

export type ReusedId = typeof reusedIds.$inferSelect;

/** Those that returned most often first, of the subjects who meet the condition. */
export function listReusedIds(
  db: Database,
  trialId: string,
  limit: number,
  condition?: SQL,
): Promise<ReusedId[]> {
  const isWanted =
    condition &&
    sql`exists (select from subjects
    where (subjects.trial_id::text || subjects.external_id) = ${trialId}::text || reused_ids.external_id and ${condition} offset 0)`;
  return db
    .select()
    .from(reusedIds)
    .where(and(eq(reusedIds.trialId, trialId), isWanted))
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
