// When a trial will be large enough, if subjects keep coming and responding as they have.

import { TRIAL_LIMITS } from "../limits.ts";
import type { KeptResult, PastResults } from "./history.ts";
import { anytimeInterval } from "./intervals/anytime.ts";
import { scaleOf } from "./measures/index.ts";

const DAY_MS = 86_400_000;
const FARTHEST_MS = 3_650 * DAY_MS;

/** So many subjects have arrived since that time. */
export interface Pace {
  subjects: number;
  since: Date;
}

export interface Forecast {
  /** How many subjects it will take in all. */
  subjectCount: number;
  reached: boolean;
  subjectsPerDay: number | null;
  at: Date | null;
}

/** Without a pace, as when the trial is not enrolling, there is no date. */
export function forecastOf(needed: number, enrolled: number, pace: Pace | null, now: Date): Forecast {
  const subjectCount = Math.ceil(needed);
  const reached = enrolled >= subjectCount;
  // The first of them marks the start of the period, so it does not count within it.
  const perMs = pace && (pace.subjects - 1) / Math.max(1, now.getTime() - pace.since.getTime());
  const waitMs = perMs && !reached ? (subjectCount - enrolled) / perMs : Infinity;
  return {
    subjectCount,
    reached,
    subjectsPerDay: perMs ? perMs * DAY_MS : null,
    at: waitMs < FARTHEST_MS ? new Date(now.getTime() + waitMs) : null,
  };
}

/** Half the width of a row's interval. A ratio's is that of its logarithm. */
export function marginOf({ measure, interval }: Pick<KeptResult, "measure" | "interval">): number | null {
  if (!measure || interval?.lower == null || interval.upper === null) return null;
  const { toScale } = scaleOf(measure);
  const margin = (toScale(interval.upper) - toScale(interval.lower)) / 2;
  return Number.isFinite(margin) ? margin : null;
}

/**
 * The subjects with which each of this outcome's anytime intervals will have this margin. Null if one of them is
 * unbounded or no anytime interval, or if no trial could be so large.
 */
export function sizeForMargin(latest: PastResults, outcome: string, margin: number): number | null {
  let growth = 1;
  for (const row of latest.rows.filter((own) => own.outcome === outcome)) {
    const [present, { subjectsUsed, level, anytime }] = [marginOf(row), row];
    if (present === null || !anytime || !subjectsUsed || !level) return null;
    const wanted = (relativeMargin(subjectsUsed, level) * margin) / present;
    let [low, high] = [1, TRIAL_LIMITS.subjects / latest.subjectCount];
    if (present <= margin) continue;
    if (!Number.isFinite(wanted) || relativeMargin(high * subjectsUsed, level) > wanted) return null;
    while (high - low > 1e-9 * low) {
      const middle = (low + high) / 2;
      if (relativeMargin(middle * subjectsUsed, level) > wanted) low = middle;
      else high = middle;
    }
    growth = Math.max(growth, high);
  }
  return growth * latest.subjectCount;
}

/** The standard error falls with the root of the size, but an anytime interval slowly spans more of them. */
function relativeMargin(subjects: number, level: number): number {
  const fit = { estimate: 0, standardError: 1 / Math.sqrt(subjects), degreesOfFreedom: subjects - 2 };
  return anytimeInterval(fit, subjects, level).upper ?? Infinity;
}
