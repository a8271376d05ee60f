// Takes the steps of a trial's jobs. All that matters is in Postgres, so this may be called at any time, twice at once,
// and be cut off anywhere.

import { findFlymatchError } from "../../core/errors.ts";
import type { JobStatus } from "../../core/trial/jobs.ts";
import { withConnection } from "../../db/connection/connection.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { Semaphore } from "../../db/connection/semaphore.ts";
import { inTransaction } from "../../db/queries/batches.ts";
import { claimJob, dropOldJobs, findNextJob, lockUnerased, updateClaimed } from "../../db/queries/jobs.ts";
import { findTrial } from "../../db/queries/trials.ts";
import type { JobRow, TrialRow } from "../../db/tables.ts";
import { logFailure } from "../failures.ts";
import type { Host } from "../host.ts";
import { Reader } from "../reader.ts";
import { AnalysisCache } from "../results/store.ts";
import { Scheduler } from "../scheduler.ts";
import type { StepEnd } from "./kind.ts";
import { JOBS } from "./kinds.ts";

/** A step renews its lease as it runs, so this is how long a killed one holds its job. */
const LEASE_MS = 30_000;
const RENEWAL_MS = 8_000;

/** The waits after a step's failures, in seconds. After one more, the job has failed. They come to about a day. */
const BACKOFF = [5, 30, 120, 600, 1_800, 7_200, 21_600, 57_600];

/** After the database could not be reached. */
const OUTAGE_MS = 60_000;

/** Many trials' jobs can fall due together. They take turns, and leave the connections to requests. */
const places = new Semaphore({ capacity: 4, expiryMs: LEASE_MS, maxWaitMs: 0 });
const TURN_MS = 1_000;

export function dueTime({ heldUntil, runAt }: JobRow): Date | null {
  return heldUntil ?? runAt;
}

/** A job that is overdue for this long may have lost its alarm. */
const LATE_MS = 5_000;

export function isLate(time: number | null | undefined): boolean {
  return time != null && Date.now() > time + LATE_MS;
}

export function statusOf(job: JobRow): JobStatus {
  if (job.lease && Number(job.heldUntil) > Date.now()) return "RUNNING";
  if (dueTime(job)) return "WAITING";
  return job.error === null ? "DONE" : "FAILED";
}

/**
 * Takes one step, if one is due, since Cloudflare limits the processor time of each alarm. Returns when to call again, in
 * milliseconds since 1970, or null if the trial has no job left. Never rejects.
 */
export async function runJobs(host: Host, trialId: string): Promise<number | null> {
  const place = places.lease();
  if (!place.tryAcquire(1)) return Date.now() + TURN_MS * (0.5 + Math.random());
  try {
    const { next, claimed } = await withConnection(host.database, (db) => claimNext(db, trialId));
    if (!claimed) return next;
    await attempt(host, claimed, place.renew);
    return Date.now();
  } catch (error) {
    logFailure(crypto.randomUUID(), "jobs not run", error);
    return Date.now() + OUTAGE_MS;
  } finally {
    place.release();
  }
}

async function claimNext(db: Database, trialId: string): Promise<{ next: number | null; claimed?: JobRow }> {
  const job = await findNextJob(db, trialId);
  const next = job ? Number(dueTime(job)) : null;
  if (!job || Number(next) > Date.now()) return { next };
  return { next, claimed: await claimJob(db, job, heldAfter(job.attempts)) };
}

/** A step that kills its server every time must wait longer each time too. */
function heldAfter(failures: number): Date {
  return new Date(Date.now() + Math.max(LEASE_MS, 1_000 * (BACKOFF[failures] ?? 0)));
}

async function attempt(host: Host, job: JobRow, onRenewal: () => void): Promise<void> {
  const update = (changes: Partial<JobRow>): Promise<boolean> =>
    withConnection(host.database, (db) => updateClaimed(db, job, changes));
  const giveUp = (error: string): Promise<boolean> => update({ ...RELEASED, error });
  if (job.attempts > BACKOFF.length + 1) {
    await giveUp("Its step was cut off every time. It may need more time or memory than the host allows.");
    return;
  }
  const lost = new AbortController();
  const renew = async (): Promise<void> => {
    onRenewal();
    if (!(await update({ heldUntil: heldAfter(job.attempts - 1) }).catch(() => true))) lost.abort();
  };
  const renewals = setInterval(renew, RENEWAL_MS);
  try {
    const taken = await takeStep(host, job, lost.signal);
    if (taken) await withConnection(host.database, (db) => endStep(db, job, taken.trial, taken.end));
  } catch (cause) {
    if (lost.signal.aborted) return;
    const known = findFlymatchError(cause);
    if (!known || known.cause) logFailure(crypto.randomUUID(), `job ${job.kind} failed`, cause);
    const error = known?.message ?? "An unexpected error, which is in the server's log.";
    const wait = BACKOFF[job.attempts - 1];
    if (wait) await update({ lease: null, heldUntil: new Date(Date.now() + 1_000 * wait), error });
    else await giveUp(error);
  } finally {
    clearInterval(renewals);
  }
}

const RELEASED = { lease: null, heldUntil: null, attempts: 0, error: null };

/** Undefined if the trial has been deleted. */
async function takeStep(
  host: Host,
  job: JobRow,
  signal: AbortSignal,
): Promise<{ trial: TrialRow; end: StepEnd<unknown> } | undefined> {
  const reader = new Reader(host.database);
  const resources = { reader, scheduler: new Scheduler(signal, host), analyses: new AnalysisCache() };
  try {
    const trial = await findTrial(reader.db, job.trialId);
    if (!trial) return undefined;
    const step = { ...resources, host, trial, job, state: job.state, endReading: () => reader.close() };
    return { trial, end: await JOBS[job.kind].step(step) };
  } finally {
    resources.scheduler.close();
    await reader.close();
    await resources.analyses
      .save(host.database)
      .catch((error) => logFailure(crypto.randomUUID(), "analysis not stored", error));
  }
}

function endStep(db: Database, job: JobRow, trial: TrialRow, end: StepEnd<unknown>): Promise<void> {
  const { state, again, progress, commit } = end;
  return inTransaction(db, async () => {
    // What was computed before an erasure must not be stored after it. The step is taken again.
    if (commit && !(await lockUnerased(db, trial))) {
      await updateClaimed(db, job, { ...RELEASED, runAt: new Date() });
    } else if (await updateClaimed(db, job, { ...RELEASED, ...progress, state, runAt: again })) {
      await commit?.(db);
      if (job.key !== "" && !again) await dropOldJobs(db, job);
    }
  });
}
