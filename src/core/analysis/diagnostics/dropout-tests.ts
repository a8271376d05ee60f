// Tests of whether dropout depends on the arm or on a covariate. A bin's marked subjects are those who dropped out.

import { countTail, twoSidedTail } from "../../math/distributions.ts";
import type { Work } from "../../math/work.ts";
import { DEFAULT_OUTCOME } from "../../outcomes/outcomes.ts";
import type { Experiment } from "../../trial/experiment.ts";
import { fitQuestion, isLackOfData } from "../fitted.ts";
import { unitsOf } from "../sample/clusters.ts";
import { observationsOf } from "../sample/measured.ts";
import type { Comparison } from "../types.ts";
import type { Bin, BinnedCovariate } from "./covariate-bins.ts";

/** Half of the chance goes to a trend over ordered bins, and the rest to any one bin standing out. */
export function covariatePValue({ bins, missing, ordered }: BinnedCovariate): number {
  const anyBin = anyBinPValue([missing.size > 0 ? [...bins, missing] : bins]);
  return ordered && bins.length > 2 ? 2 * Math.min(anyBin, rankPValue(bins)) : anyBin;
}

export function totalOf(bins: Bin[]): Bin {
  return bins.reduce((sum, bin) => ({ size: sum.size + bin.size, marked: sum.marked + bin.marked }));
}

/**
 * Mantel and Haenszel's test of each bin against the others of its table, with corrections for continuity and skew.
 * Every table is a stratum. The smallest p-value is multiplied by the number of bins, unless there are only two.
 */
export function anyBinPValue(tables: Bin[][]): number {
  const pValues = tables[0].map((_, at) => {
    let [excess, variance, third] = [0, 0, 0];
    for (const bins of tables) {
      const [{ size, marked }, all] = [bins[at], totalOf(bins)];
      if (all.size < 2) continue;
      const [rate, share] = [all.marked / all.size, size / all.size];
      const own = (size * rate * (1 - rate) * (all.size - size)) / (all.size - 1);
      excess += marked - size * rate;
      variance += own;
      third += own * (1 - 2 * rate) * (1 - 2 * share);
    }
    return countTail(excess, variance, third / variance || 0);
  });
  return (pValues.length > 2 ? pValues.length : 1) * Math.min(...pValues);
}

/** Wilcoxon's rank test, with each bin's subjects tied. */
function rankPValue(bins: Bin[]): number {
  const size = bins.reduce((sum, bin) => sum + bin.size, 0);
  const rate = bins.reduce((sum, bin) => sum + bin.marked, 0) / size;
  let [below, total, squares] = [0, 0, 0];
  for (const bin of bins) {
    const rank = below + bin.size / 2 - size / 2;
    total += rank * bin.marked;
    squares += rank * rank * bin.size;
    below += bin.size;
  }
  const variance = (rate * (1 - rate) * squares * size) / (size - 1);
  return variance > 0 ? twoSidedTail(total / Math.sqrt(variance), null) : 1;
}

/**
 * Members of a cluster drop out together, so dropout is analysed like any outcome of theirs. Null if
 * the clusters are too few or all alike.
 */
export function* memberDropoutPValue(
  members: Experiment,
  comparison: Comparison,
  counts: (position: number) => boolean,
): Work<number | null> {
  const lacking = observationsOf(members, comparison).values.map((value, position) =>
    counts(position) ? Number(Number.isNaN(value)) : Number.NaN,
  );
  const observations = [{ values: lacking, exposures: null, censored: null }];
  try {
    const { fit } = yield* fitQuestion({
      experiment: unitsOf({ ...members, outcomes: [DEFAULT_OUTCOME], observations }),
      comparison: { ...comparison, outcome: DEFAULT_OUTCOME, measure: "DIFFERENCE" },
      estimator: "DIFFERENCE_IN_MEANS",
    });
    const statistic = fit.estimate / fit.standardError;
    return Number.isNaN(statistic) ? null : twoSidedTail(statistic, fit.degreesOfFreedom);
  } catch (error) {
    if (isLackOfData(error)) return null;
    throw error;
  }
}
