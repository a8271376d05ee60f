import { and, between, count, eq, gt, lt, type SQL, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import { type SubjectRow, subjects } from "./tables.ts";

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

/** The later member of each match, in the order that the matches were made. */
export function matchedEntrants(
  db: Database,
  trialId: string,
  after: number,
  limit: number,
): Promise<SubjectRow[]> {
  return db
    .select()
    .from(subjects)
    .where(
      and(
        eq(subjects.trialId, trialId),
        gt(subjects.sequence, after),
        lt(subjects.partner, subjects.sequence),
      ),
    )
    .orderBy(subjects.sequence)
    .limit(limit);
}

export interface ArmCounts {
  treated: boolean;
  subjectCount: number;
  responseCount: number;
  withdrawnCount: number;
}

export function countByArm(db: Database, trialId: string): Promise<ArmCounts[]> {
  return db
    .select({
      treated: subjects.treated,
      subjectCount: count(),
      responseCount: sql`count(${subjects.response}) filter (where not ${subjects.responseExcluded})`.mapWith(
        Number,
      ),
      withdrawnCount: sql`count(*) filter (where ${subjects.withdrawn})`.mapWith(Number),
    })
    .from(subjects)
    .where(eq(subjects.trialId, trialId))
    .groupBy(subjects.treated);
}
