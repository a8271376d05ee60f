import { twoSidedTail } from "../../math/distributions.ts";

/** For one part of the data: an arm's count less the count expected of it, and the variance of that. */
export interface Excess {
  excess: number;
  variance: number;
}

/** The log-rank statistic of these parts together, in standard errors. */
export function leadOf(parts: readonly Excess[]): number {
  const variance = parts.reduce((sum, part) => sum + part.variance, 0);
  return variance > 0 ? parts.reduce((sum, part) => sum + part.excess, 0) / Math.sqrt(variance) : 0;
}

/** The score test that the arms' ratio is the same in all parts, against a trend in `scoreAt` of the part's index. */
export function trendPValue(parts: readonly Excess[], scoreAt = (at: number): number => at): number {
  const total = parts.reduce((sum, { variance }) => sum + variance, 0);
  const centre = parts.reduce((sum, { variance }, at) => sum + variance * scoreAt(at), 0) / total;
  const weighted = parts.map(({ excess, variance }, at) => {
    const weight = scoreAt(at) - centre;
    // One part alone is its own centre, but for rounding.
    return Math.abs(weight) > 1e-9
      ? { excess: weight * excess, variance: weight ** 2 * variance }
      : { excess: 0, variance: 0 };
  });
  return twoSidedTail(leadOf(weighted), null);
}
