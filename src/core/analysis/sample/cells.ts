import type { Comparison, Experiment } from "../types.ts";
import { type Strata, strataOf } from "./strata.ts";

/**
 * How a comparison divides the responders of a stratified experiment. A cell is one stratum's part of a group of
 * compared arms, or of an arm that is not compared.
 */
export interface Cells {
  strata: Strata;
  count: number;
  /** How many more cells there are than without strata. Each costs a degree of freedom. */
  surplus: number;
  /** The responders in each cell. */
  sizes: number[];
  /** The cell of the subject at this position. */
  of(position: number): number;
  /**
   * The subject's weight in its arm's mean, where the average is 1. It is 0 if the cell lacks a compared arm. The
   * weights give a stratum the same share in each of the compared arms, in proportion to n₁n₀ / (n₁ + n₀).
   */
  weightOf(position: number): number;
}

/** Null where strata divide nothing. A subject has responded where its value is not NaN. */
export function cellsOf(experiment: Experiment, comparison: Comparison, values: Float64Array): Cells | null {
  const strata = strataOf(experiment);
  if (strata === null) return null;
  const { assigned } = experiment;
  const { contrast, groups } = comparison;
  const slotOf = (position: number): number => strata.of[position] * contrast.length + assigned[position];
  const counts = new Int32Array(strata.count * contrast.length);
  for (let at = 0; at < values.length; at++) counts[slotOf(at)] += Number(!Number.isNaN(values[at]));

  const cells = new Int32Array(counts.length);
  const weights = new Float64Array(counts.length);
  const sizes: number[] = [];
  let surplus = 0;
  const uncompared = [...contrast.keys()].filter((arm) => contrast[arm] === 0).map((arm) => [arm]);
  for (const arms of [...groups, ...uncompared]) {
    const first = sizes.length;
    const used = contrast.map(() => 0);
    let total = 0;
    for (let start = 0; start < counts.length; start += contrast.length) {
      const size = arms.reduce((sum, arm) => sum + counts[start + arm], 0);
      if (size === 0) continue;
      // The inverse of the variance of the cell's own estimate, if everybody's noise were the same.
      const share = 1 / arms.reduce((sum, arm) => sum + (contrast[arm] || 1) ** 2 / counts[start + arm], 0);
      total += share;
      for (const arm of arms) {
        cells[start + arm] = sizes.length;
        if (share === 0) continue;
        weights[start + arm] = share / counts[start + arm];
        used[arm] += counts[start + arm];
      }
      sizes.push(size);
    }
    for (let start = 0; start < counts.length && total > 0; start += contrast.length)
      for (const arm of arms) weights[start + arm] *= used[arm] / total;
    surplus += Math.max(0, sizes.length - first - 1);
  }
  if (surplus === 0) return null;
  return {
    strata,
    count: sizes.length,
    surplus,
    sizes,
    of: (position) => cells[slotOf(position)],
    weightOf: (position) => weights[slotOf(position)],
  };
}
