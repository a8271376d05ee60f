// A job's row says when it is wanted (`run_at`) and until when nobody may start it (`held_until`). A claim moves the
// first into the second, so a request that arrives during a step is not lost when the step ends.

import { and, desc, eq, isNotNull, lte, type SQL, sql } from "drizzle-orm";
import type { JobName } from "../../core/trial/jobs.ts";
import type { Database } from "../connection/drivers.ts";
import { dueTimeOf, type JobRow, jobs, trials } from "../tables.ts";

/** Of each kind, so many of a trial's jobs are kept once they have ended. */
const KEPT_ENDED = 100;

const DUE = dueTimeOf(jobs);

export interface JobRequest {
  kind: JobName;
  /** Tells a trial's jobs of one kind apart. Asking again for a job can only bring it forward. */
  key?: string;
  runAt: Date;
  /** What its first step is given. It is ignored if the job exists. */
  state?: unknown;
}

/** A statement that asks for jobs if the condition holds. It belongs in the transaction of their cause. */
export function requestJobs(trialId: string, requests: JobRequest[], condition: SQL = sql`true`): SQL {
  const given = JSON.stringify(requests.map(({ key = "", ...request }) => ({ key, ...request })));
  return sql`insert into jobs (trial_id, kind, key, run_at, state)
    select distinct on (kind, key) ${trialId}::uuid, kind, key, "runAt", state
    from json_to_recordset(${given}) given (kind text, key text, "runAt" timestamptz, state json)
    where ${condition} order by kind, key, "runAt"
    on conflict (trial_id, kind, key) do update set run_at = excluded.run_at
      where jobs.run_at is null or jobs.run_at > excluded.run_at`;
}

/** In a query of `trials`: when the trial's next job is due, in milliseconds since 1970, or null. */
export const JOBS_DUE = sql<number | null>`(
  select floor(1000 * extract(epoch from min(coalesce(held_until, run_at))))::float8 from jobs
  where trial_id = trials.id and coalesce(held_until, run_at) is not null)`;

/** In a query of `trials`: the trial's one job of this kind, as JSON. */
export function onlyJob(kind: JobName): SQL {
  return sql`(select to_json(jobs) from jobs where trial_id = trials.id and kind = ${kind} and key = '')`;
}

/** The trials that need an alarm, for their waits or their jobs. */
export function listAlarms(
  db: Database,
): Promise<{ id: string; deadline: Date | null; jobsDue: number | null }[]> {
  return db
    .select({ id: trials.id, deadline: trials.deadline, jobsDue: JOBS_DUE })
    .from(trials)
    .where(sql`${trials.deadline} is not null or ${JOBS_DUE} is not null`);
}

/** The latest first. */
export function listJobs(db: Database, trialId: string, kind?: JobName): Promise<JobRow[]> {
  return db
    .select()
    .from(jobs)
    .where(and(eq(jobs.trialId, trialId), kind && eq(jobs.kind, kind)))
    .orderBy(desc(jobs.updatedAt), jobs.kind, jobs.key)
    .limit(10 * KEPT_ENDED);
}

export async function findNextJob(db: Database, trialId: string): Promise<JobRow | undefined> {
  const isPending = and(eq(jobs.trialId, trialId), isNotNull(DUE));
  return (await db.select().from(jobs).where(isPending).orderBy(DUE).limit(1))[0];
}

function isJob({ trialId, kind, key }: JobRow): SQL | undefined {
  return and(eq(jobs.trialId, trialId), eq(jobs.kind, kind), eq(jobs.key, key));
}

/** Takes the job, unless somebody else has by now. The attempt counts from here, since a kill reports nothing. */
export async function claimJob(db: Database, job: JobRow, heldUntil: Date): Promise<JobRow | undefined> {
  const now = new Date();
  const attempts = sql`${jobs.attempts} + 1`;
  const [claimed] = await db
    .update(jobs)
    .set({ lease: crypto.randomUUID(), heldUntil, runAt: null, attempts, updatedAt: now })
    .where(and(isJob(job), lte(DUE, now.toISOString())))
    .returning();
  return claimed;
}

/** Changes a claimed job. False, with nothing changed, if it has been taken over or deleted. */
export async function updateClaimed(
  db: Database,
  job: JobRow,
  { runAt, ...changes }: Partial<JobRow>,
): Promise<boolean> {
  const sooner = runAt ? sql`least(${jobs.runAt}, ${runAt.toISOString()})` : undefined;
  const rows = await db
    .update(jobs)
    .set({ ...changes, runAt: sooner, updatedAt: new Date() })
    .where(and(isJob(job), eq(jobs.lease, job.lease as string)))
    .returning({ kind: jobs.kind });
  return rows.length > 0;
}

export async function dropOldJobs(db: Database, { trialId, kind }: JobRow): Promise<void> {
  const hasEnded = sql`trial_id = ${trialId} and kind = ${kind} and ${DUE} is null`;
  await db.execute(sql`delete from jobs where ${hasEnded}
    and key in (select key from jobs where ${hasEnded} order by updated_at desc offset ${KEPT_ENDED})`);
}

/**
 * Keeps writes and erasures out until the transaction ends. False if there has been an erasure since the trial was
 * read. Whoever changes a trial and its jobs together locks the trial first.
 */
export async function lockUnerased(
  db: Database,
  { id, erasedVersion }: { id: string; erasedVersion: number },
): Promise<boolean> {
  const { rows } = await db.execute<{ erased_version: number }>(
    sql`select erased_version from trials where id = ${id} for share`,
  );
  return rows[0]?.erased_version === erasedVersion;
}
