import type { Trial } from "./types.ts";

/** For a page of rows or a sampled history, whose cost does not grow with the trial. */
export const STEADY_PAUSE_MS = 1_000;

/** Counting by arm scans the subjects in the database: 1 s for a small trial, 21 s at 200,000. */
export function countingPauseMs({ subjectCount }: Pick<Trial, "subjectCount">): number {
  return STEADY_PAUSE_MS + subjectCount / 10;
}

/** Balance loads every value into the Worker: 2 s for a small trial, about 10 minutes for the largest. */
export function readingPauseMs(trial: Pick<Trial, "subjectCount" | "covariates">): number {
  return 2 * STEADY_PAUSE_MS + (trial.subjectCount * (trial.covariates.length + 10)) / 10;
}
