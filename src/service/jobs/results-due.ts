// When a trial's results are next to be stored. Every write asks, from rows that it has read anyway.

import { windowsOf } from "../../core/trial/windows.ts";
import type { JobRequest } from "../../db/queries/jobs.ts";
import type { JobRow, TrialRow } from "../../db/tables.ts";
import type { Variables } from "../host.ts";

const GROWTH = 0.1;
/** A tenth of a tiny trial is one subject, which is no news. */
const LEAST_GROWTH = 20;
const DAY_MS = 86_400_000;

/** A burst of writes then costs one analysis, and results are still stored within the minute. */
export const DEFAULT_RESULTS_DELAY_MS = 20_000;

/** A job that is due this soon may take its snapshot before the write at hand is stored. */
const IMMINENT_MS = 10_000;

/** What the trial looked like when its results were last taken. */
export interface Mark {
  version: number;
  at: number;
  /** Each way in which the data can grow. */
  sizes: number[];
  /** What can turn an interim result into a final one, or give it a verdict, however little the data grow. */
  stage: string;
}

export function markOf(trial: TrialRow, at: number): Mark {
  const { version, status, subjectCount, responseCount, withdrawnCount } = trial;
  const windows = windowsOf(trial);
  const hasAll = responseCount + withdrawnCount >= subjectCount;
  const isFinished = [hasAll, ...windows.map(({ openCount }) => openCount === 0)];
  const stage = status === "OPEN" || status === "PAUSED" ? "OPEN" : [status, ...isFinished].join();
  const look = trial.settings.looks?.reached.at(-1)?.look;
  return {
    version,
    at,
    sizes: [subjectCount, responseCount, version, ...windows.map(({ completeCount }) => completeCount)],
    stage: look ? `${stage}, look ${look}` : stage,
  };
}

/** When results are due, in milliseconds since 1970: now, a day after the last, or never if nothing has changed. */
export function resultsDue(trial: TrialRow, last: Mark | null, now: number): number | null {
  if (trial.subjectCount === 0 || trial.version === last?.version) return null;
  if (trial.erasedVersion > (last?.version ?? 0)) return now;
  const { sizes, stage } = markOf(trial, now);
  const hasGrown = sizes.some((size, index) => {
    const before = last?.sizes[index] ?? 0;
    return size - before >= Math.max(GROWTH * before, LEAST_GROWTH);
  });
  if (hasGrown || stage !== (last?.stage ?? "OPEN")) return now;
  return Math.max(now, (last?.at ?? trial.createdAt.getTime()) + DAY_MS);
}

/** What a write that left the trial like this must ask for. Most find that it has been asked for already. */
export function resultsRequest(trial: TrialRow, job: JobRow | null, delayMs: number): JobRequest | null {
  const now = Date.now();
  const due = resultsDue(trial, (job?.state ?? null) as Mark | null, now);
  if (due === null) return null;
  const asked = job?.runAt?.getTime() ?? Infinity;
  if (asked <= due + delayMs && asked > now + IMMINENT_MS) return null;
  return { kind: "RESULTS", runAt: new Date(Math.min(asked, due + delayMs)) };
}

export function resultsDelayMs({ RESULTS_DELAY_SECONDS }: Variables): number {
  const seconds = Number(RESULTS_DELAY_SECONDS);
  return seconds > 0 ? 1_000 * Math.min(seconds, 86_400) : DEFAULT_RESULTS_DELAY_MS;
}
