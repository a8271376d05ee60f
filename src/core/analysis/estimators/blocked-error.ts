import { forEachRow, type Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { Sample } from "../sample/sample.ts";
import { addVariances, LEAST_LEFT } from "./robust.ts";

/** A fit as a weighted sum of the responses. */
export interface LinearFit {
  /** For each row of the sample: its weight in the estimate, its residual, and its leverage, as `LeastSquares` has them. */
  terms: Rows;
  /** The sum of the weights' squares. */
  weightSquares: number;
}

export interface BlockedError {
  standardError: number;
  degreesOfFreedom: number;
  /** Each row's share of the error. Their squares sum to its variance. */
  influence: Float64Array;
  residualSquares: number;
}

/** A block's residuals cannot show the block's own error if it makes more than this share of the estimate. */
const LARGEST_SUMMED = 0.25;
/** Within a block, leverage is only approximate. So it may take no more than the rest of this from a residual. */
const LEAST_KEPT = 0.25;

/**
 * The standard error of any estimator under strata and blocks. What a block's members share, such as their time of
 * arrival, moves the estimate only as far as their weights fail to cancel. So each block's error has two parts: one
 * from the residuals about their mean, and one from that mean. With full blocks this is HC2 with a term for each
 * block, and without blocks it is HC2 with a term for each stratum. Unlike the first, it loses nobody in sparse blocks.
 */
export function* blockedError(
  sample: Sample,
  { terms, weightSquares }: LinearFit,
  ignoreBlocks = false,
): Work<BlockedError> {
  const { experiment, comparison, comparedSize, positions, arms, treated, armCounts, cells } = sample;
  const groupSizes = armCounts.map((count, arm) => {
    const group = comparison.groups.find((own) => own.includes(arm));
    return group?.reduce((sum, other) => sum + armCounts[other], 0) ?? count;
  });
  const influence = new Float64Array(sample.size);
  const byArm = armCounts.map(() => ({ variance: 0, squares: 0, fourths: 0 }));
  const exact: [row: number, weight: number][] = [];
  let [residualSquares, leftOver] = [0, 0];

  /** `left` is the share of the noise's variance that the fit leaves in the residuals of `error`. */
  function add(row: number, error: number, squares: number, left: number): void {
    const part = byArm[arms[row]];
    if (left < LEAST_LEFT) exact.push([row, squares]);
    else {
      influence[row] =
        (Math.sign(influence[row]) || Math.sign(error)) * Math.hypot(influence[row], error / Math.sqrt(left));
      part.variance += error ** 2 / left;
      part.squares += squares;
      part.fourths += squares ** 2 / left;
    }
  }

  const [weights, residuals, leverages]: number[][] = [[], [], []];
  function addBlock(first: number, size: number): void {
    const cellSize = cells?.sizes[cells.of(positions[first])] ?? groupSizes[arms[first]];
    let [weight, residual, squares, slopes, treatedCount, lead] = [0, 0, 0, 0, 0, 0];
    for (let at = 0; at < size; at++) {
      // What is left of the leverage is that of the covariates.
      leverages[at] -= 1 / groupSizes[arms[first]] + weights[at] ** 2 / weightSquares;
      weight += weights[at];
      residual += residuals[at] / size;
      squares += weights[at] ** 2;
      slopes += leverages[at] / size;
      treatedCount += treated[first + at];
      if (Math.abs(weights[at]) > Math.abs(weights[lead])) lead = at;
    }
    const isWhole = size === cellSize;
    const left = (most: number, taken: number): number =>
      Math.max(isWhole || size === 1 ? 0 : LEAST_KEPT * most, most - taken);
    const ofMean = weight ** 2 / size;
    if (!isWhole)
      add(
        first + lead,
        weight * residual,
        ofMean,
        left(1 - size / cellSize, slopes + ofMean / weightSquares),
      );
    if (size === 1) return;

    // Residuals about the mean would spread a lone subject's noise over the larger arm, where it counts for less.
    const isLone = sample.unequal && size > 2 && Math.min(treatedCount, size - treatedCount) === 1;
    const isSummed = isLone && squares < LARGEST_SUMMED * weightSquares;
    const inBlock = (1 - 1 / size) / (1 - 1 / cellSize);
    let summed = 0;
    for (let at = 0; at < size; at++) {
      const own = weights[at] - weight / size;
      const error = own * (residuals[at] - residual);
      if (isSummed) summed += error;
      else
        add(
          first + at,
          error,
          own ** 2,
          left(1 - 1 / size, inBlock * leverages[at] + own ** 2 / weightSquares),
        );
    }
    const own = squares - ofMean;
    if (isSummed)
      add(
        first + lead,
        summed,
        own,
        Math.max(LEAST_KEPT, 1 - slopes / (1 - 1 / cellSize) - own / weightSquares),
      );
  }

  // The compared members of a block are in consecutive rows.
  const continues = (row: number): boolean =>
    !ignoreBlocks &&
    row < comparedSize &&
    experiment.blocks[positions[row]] === experiment.blocks[positions[row - 1]] &&
    comparison.groups.some((group) => group.includes(arms[row]) && group.includes(arms[row - 1]));
  let first = 0;
  yield* forEachRow(terms, 120, (values, row) => {
    [weights[row - first], residuals[row - first], leverages[row - first]] = values;
    residualSquares += values[1] ** 2;
    leftOver += 1 - values[2];
    if (row + 1 < terms.count && continues(row + 1)) return;
    addBlock(first, row + 1 - first);
    first = row + 1;
  });

  // A row that is fitted exactly says nothing of its noise, and gets everybody's.
  const residualCount = Math.max(1, leftOver - (cells?.surplus ?? 0));
  for (const [row, squares] of exact) {
    const variance = (squares * residualSquares) / residualCount;
    influence[row] = Math.hypot(influence[row], Math.sqrt(variance));
    byArm[arms[row]].variance += variance;
  }
  const parts = comparison.contrast.map((_, arm) => {
    const { variance, squares, fourths } = byArm[arm];
    return { variance, degreesOfFreedom: fourths > 0 ? squares ** 2 / fourths : 1 };
  });
  const { standardError, degreesOfFreedom } = addVariances(parts);
  const freedom = Math.max(1, Math.min(degreesOfFreedom, residualCount));
  return { standardError, degreesOfFreedom: freedom, influence, residualSquares };
}
