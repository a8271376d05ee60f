import { and, eq, gt, isNotNull, type SQL, sql } from "drizzle-orm";
import { WRITE_LIMITS } from "../../core/limits.ts";
import { clusterKeyOf } from "../../core/trial/ids.ts";
import type { ClusterConflict } from "../../core/trial/records.ts";
import type { Database } from "../connection/drivers.ts";
import { type SubjectRow, subjects } from "../tables.ts";
import { hasExternalId } from "./subjects.ts";

/** A subquery for each cluster's first members, those who were erased last. A key belongs to one trial. */
function membersAmong(keys: SQL, limit: number): SQL {
  return sql`(select json_agg(member) from unnest(${keys}) wanted (key), lateral (
    select * from subjects where cluster_key = wanted.key order by erased, sequence limit ${limit}) member)`;
}

/** A subquery for one member of each of these clusters. */
export function fellowsIn(trialId: string, clusters: string[]): SQL {
  const keys = clusters.map((name) => clusterKeyOf({ id: trialId }, name));
  return keys.length === 0 ? sql`null` : membersAmong(sql`${sql.param(keys)}::text[]`, 1);
}

/** A subquery for these subjects' whole clusters, or for enough of one to show that it is too large to correct. */
export function clustersOf(trialId: string, externalIds: string[]): SQL {
  const keys = sql`array(select distinct cluster_key from subjects where ${hasExternalId(trialId, externalIds)})`;
  return externalIds.length === 0 ? sql`null` : membersAmong(keys, WRITE_LIMITS.correctedMembers + 1);
}

/** An erased member's row has lost the name, which its cluster keeps for as long as it has anybody else. */
export async function clusterNameOf(db: Database, { clusterKey, firstMember }: SubjectRow): Promise<string> {
  const isLeft = and(eq(subjects.clusterKey, clusterKey ?? ""), eq(subjects.erased, false));
  const [fellow] = await db.select({ cluster: subjects.cluster }).from(subjects).where(isLeft).limit(1);
  return fellow?.cluster ?? `(erased ${firstMember})`;
}

/** How many clusters enrolled after this subject. */
export function countClustersAfter(db: Database, trialId: string, after: number): Promise<number> {
  const { sequence, firstMember } = subjects;
  return db.$count(
    subjects,
    and(eq(subjects.trialId, trialId), gt(sequence, after), eq(firstMember, sequence)),
  );
}

export interface Conflicts {
  conflict: ClusterConflict;
  count: number;
  externalIds: string[];
}

/** Each kind that has occurred, with its first members. */
export function listConflicts(db: Database, trialId: string, limit: number): Promise<Conflicts[]> {
  const { clusterConflict, externalId, sequence } = subjects;
  return db
    .select({
      conflict: sql<ClusterConflict>`${clusterConflict}`,
      count: sql<number>`count(*)::integer`,
      externalIds: sql<string[]>`to_json((array_agg(${externalId} order by ${sequence}))[1:${limit}])`,
    })
    .from(subjects)
    .where(and(eq(subjects.trialId, trialId), isNotNull(clusterConflict)))
    .groupBy(clusterConflict)
    .orderBy(clusterConflict);
}
