import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import tCdf from "@stdlib/stats-base-dists-t-cdf";
import tQuantile from "@stdlib/stats-base-dists-t-quantile";

/** The chance of a statistic at least this far from 0, under Student's t or, given null, the normal. */
export function twoSidedTail(statistic: number, degreesOfFreedom: number | null): number {
  const below = -Math.abs(statistic);
  if (below === -Infinity) return 0;
  return 2 * (degreesOfFreedom === null ? normalCdf(below, 0, 1) : tCdf(below, degreesOfFreedom));
}

/** The distance from 0 within which the statistic falls with probability `level`. */
export function criticalValue(level: number, degreesOfFreedom: number | null): number {
  const tail = (1 - level) / 2;
  return Math.abs(degreesOfFreedom === null ? normalQuantile(tail, 0, 1) : tQuantile(tail, degreesOfFreedom));
}
