import type { Trial } from "./types.ts";

/** For a page of rows, whose cost does not grow with the trial. */
export const STEADY_PAUSE_MS = 1_000;

/** A search, or a subject's history, scans the trial in the database: 1 s for a small trial, 21 s at 200,000. */
export function searchPauseMs({ subjectCount }: Pick<Trial, "subjectCount">): number {
  return STEADY_PAUSE_MS + subjectCount / 10;
}

/** A summary costs the same at any size, but a few arrivals hardly change that of a large trial. */
export function summaryPauseMs(trial: Pick<Trial, "subjectCount">): number {
  return Math.min(searchPauseMs(trial), 30_000);
}
