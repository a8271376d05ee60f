import { and, between, count, eq, gt, type SQL, sql } from "drizzle-orm";
import { enrolledBefore } from "../design/outcomes.ts";
import type { Database } from "./drivers.ts";
import { type SubjectRow, subjects, type TrialRow } from "./tables.ts";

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

export function subjectsBySequence(
  db: Database,
  trialId: string,
  sequences: readonly number[],
): Promise<SubjectRow[]> {
  return db
    .select()
    .from(subjects)
    .where(
      and(eq(subjects.trialId, trialId), sql`${subjects.sequence} = any(${sql.param(sequences)}::integer[])`),
    )
    .orderBy(subjects.sequence);
}

/** Both ends included. */
export function subjectsBetween(
  db: Database,
  trialId: string,
  from: number,
  to: number,
): Promise<SubjectRow[]> {
  return db
    .select()
    .from(subjects)
    .where(and(eq(subjects.trialId, trialId), between(subjects.sequence, from, to)))
    .orderBy(subjects.sequence);
}

/** The columns that an analysis needs. */
export type SubjectData = Pick<
  SubjectRow,
  "sequence" | "values" | "arm" | "block" | "observations" | "withdrawn" | "responseExcluded"
>;

/** Both ends included. One JSON value parses much faster than as many rows. */
export async function subjectDataBetween(
  db: Database,
  trialId: string,
  from: number,
  to: number,
): Promise<SubjectData[]> {
  const { rows } = await db.execute<{ page: SubjectData[] | null }>(sql`
    select json_agg(subject) as page from (
      select sequence, covariate_values as "values", arm, block, observations, withdrawn,
        response_excluded as "responseExcluded"
      from subjects where trial_id = ${trialId} and sequence between ${from} and ${to}) subject`);
  return rows[0].page ?? [];
}

/** Every member of these blocks but the first, in order of arrival. Spelt as the index is. */
export function laterMembers(
  db: Database,
  trialId: string,
  blocks: readonly number[],
): Promise<SubjectRow[]> {
  const keys = sql.param(blocks.map((block) => trialId + block));
  return db
    .select()
    .from(subjects)
    .where(sql`(trial_id::text || block::text) = any(${keys}::text[]) and block < sequence`)
    .orderBy(subjects.sequence);
}

/** The second member of each block, whose arrival made it a match, in order of arrival. */
export function secondMembers(
  db: Database,
  trialId: string,
  after: number,
  limit: number,
): Promise<SubjectRow[]> {
  const isSecond = sql`block < sequence and not exists (
    select from subjects other where (other.trial_id::text || other.block::text) = ${trialId}::text || subjects.block
      and other.block < other.sequence and other.sequence < subjects.sequence offset 0)`;
  return db
    .select()
    .from(subjects)
    .where(and(eq(subjects.trialId, trialId), gt(subjects.sequence, after), isSecond))
    .orderBy(subjects.sequence)
    .limit(limit);
}

export interface ArmCounts {
  arm: number;
  subjectCount: number;
  withdrawnCount: number;
  /** For each outcome, the subjects with a value that counts. */
  responseCounts: number[];
}

/** Leaves out an arm that nobody has. */
export function countByArm(db: Database, { id, settings }: TrialRow): Promise<ArmCounts[]> {
  const responseCounts = settings.outcomes.map((declared, outcome) => {
    const startsAtZero = declared.tracked ? sql`sequence > ${enrolledBefore(declared)}` : sql`false`;
    const hasValue = sql`(${startsAtZero} or observations ->> ${outcome}::integer is not null)`;
    return sql`count(*) filter (where not response_excluded and ${hasValue})`;
  });
  return db
    .select({
      arm: subjects.arm,
      subjectCount: count(),
      withdrawnCount: sql`count(*) filter (where ${subjects.withdrawn})`.mapWith(Number),
      responseCounts: sql<number[]>`json_build_array(${sql.join(responseCounts, sql`, `)})`,
    })
    .from(subjects)
    .where(eq(subjects.trialId, id))
    .groupBy(subjects.arm);
}
