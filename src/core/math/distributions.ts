import erfcinv from "@stdlib/math-base-special-erfcinv";
import fCdf from "@stdlib/stats-base-dists-f-cdf";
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

/** The distance from 0 that a normal statistic exceeds with this chance. It is finite even for a chance of 0. */
export function normalDeviate(twoSided: number): number {
  // The normal quantile is worked out from 1 less the chance, and so is infinite below 1e-16.
  return Math.SQRT2 * erfcinv(Math.max(1e-300, twoSided));
}

/** A chi-square over its degrees of freedom is an F whose denominator has no error. */
export function chiSquareTail(statistic: number, degreesOfFreedom: number): number {
  const ratio = statistic / degreesOfFreedom;
  // The reciprocal's lower tail keeps its precision where 1 less the distribution function would not.
  return ratio > 0 ? fCdf(1 / ratio, 1e9, degreesOfFreedom) : 1;
}

/**
 * The two-sided chance of a count at least `deviation` from its mean. It is the normal tail, corrected for
 * whole numbers and, as in Bernstein's inequality, for a long tail. `skew` is the third moment over the variance.
 */
export function countTail(deviation: number, variance: number, skew: number): number {
  const distance = Math.abs(deviation) - 0.5;
  if (distance <= 0) return 1;
  const widened = variance + (Math.max(0, skew * Math.sign(deviation)) * distance) / 3;
  return twoSidedTail(distance / Math.sqrt(widened), null);
}
