import { dot, forEachRow, GroupMeans, type Rows } from "../../math/rows.ts";
import { forEachIndex, inRanges, type Work } from "../../math/work.ts";
import { clusterShares, totalsByRow } from "../sample/clusters.ts";
import type { Sample } from "../sample/sample.ts";

/**
 * A regression, as far as its standard error needs it. The estimate is a weighted sum of the responses. A row's
 * weight in it, and the row's residual, are each the product of the row with a fixed vector.
 */
export interface LinearFit {
  arms: number[];
  /** One for each of the sample's rows in those arms, in the sample's order. */
  rows: Rows;
  weight: Float64Array;
  residual: Float64Array;
  /** The sum over the rows of their weights' squares. */
  weightSquares: number;
  /** The number of coefficients, not counting those of the strata. */
  rank: number;
  /** How far the row's own response pulls its fitted value, from 0 to 1. */
  leverageOf(values: Float64Array, weight: number): number;
}

export interface Uncertainty {
  standardError: number;
  degreesOfFreedom: number;
}

/**
 * The standard error of any estimator that is made of regressions on separate arms of the sample. It is HC2, which
 * lets every row have its own variance. This is the one place where a standard error allows for strata and blocks.
 *
 * Each arm's variance has as many degrees of freedom as the arm has rows to spare, as in Welch's test. `byWeights`
 * counts fewer where a few rows carry most of the weight. `influence` is each row's share of the error, for the
 * bootstrap: the squares sum to the variance.
 */
export function* errorOf(
  sample: Sample,
  fits: LinearFit[],
  byWeights = sample.blocked,
): Work<Uncertainty & { influence: Float64Array }> {
  if (sample.experiment.members) return yield* clusterError(sample, fits);
  const { comparison, arms, armCounts, cells } = sample;
  const influence = new Float64Array(sample.size);
  const byArm = armCounts.map(() => ({ variance: 0, squares: 0, fourths: 0 }));
  const fittedExactly: [row: number, weight: number][] = [];
  const addError: AddError = (row, error, weight, left) => {
    if (left < LEAST_LEFT) return void fittedExactly.push([row, weight]);
    const own = byArm[arms[row]];
    const variance = error ** 2 / left;
    // A row can get two errors. The first gives its influence a sign, unless it is only rounding.
    const sign = Math.sign(Math.abs(influence[row]) > ROUNDING * Math.abs(error) ? influence[row] : error);
    influence[row] = sign * Math.sqrt(influence[row] ** 2 + variance);
    own.variance += variance;
    own.squares += weight ** 2;
    own.fourths += (weight * weight) ** 2 / left;
  };

  const total = (of: (fit: LinearFit) => number): number => fits.reduce((sum, fit) => sum + of(fit), 0);
  const [count, weightSquares] = [total((fit) => fit.rows.count), total((fit) => fit.weightSquares)];
  const addToBlock = byWeights ? blockByBlock(sample, weightSquares, addError) : null;
  const readers = fits.map((fit) => ({ fit, next: 0, squares: 0, values: new Float64Array(fit.rows.width) }));
  const readerOf = armCounts.map((_, arm) => readers.find(({ fit }) => fit.arms.includes(arm)) ?? readers[0]);
  const { cost, width } = fits[0].rows;
  yield* inRanges(count, cost + width * (fits[0].rank + 6) + 120, (start, end) => {
    for (let row = start; row < end; row++) {
      const reader = readerOf[arms[row]];
      const { fit, values } = reader;
      fit.rows.read(reader.next++, values);
      const weight = dot(fit.weight, values);
      const residual = dot(fit.residual, values);
      reader.squares += residual ** 2;
      const leverage = fit.leverageOf(values, weight);
      if (addToBlock) addToBlock(row, weight, residual, leverage);
      else addError(row, weight * residual, weight, 1 - leverage);
    }
  });

  // A row that is fitted exactly says nothing of its noise, so it gets the average of the others.
  const spare = Math.max(1, count - total((fit) => fit.rank) - (cells?.surplus ?? 0));
  const pooledNoise = readers.reduce((sum, { squares }) => sum + squares, 0) / spare;
  for (const [row, weight] of fittedExactly) {
    const { fit, squares } = readerOf[arms[row]];
    const variance = weight ** 2 * (byWeights ? pooledNoise : squares / (fit.rows.count - fit.rank));
    influence[row] = (weight < 0 ? -1 : 1) * Math.sqrt(influence[row] ** 2 + variance);
    byArm[arms[row]].variance += variance;
  }

  const parts = (byWeights ? [...armCounts.keys()] : comparison.groups.flat()).map((arm) => {
    const { variance, squares, fourths } = byArm[arm];
    if (byWeights) return { variance, degreesOfFreedom: fourths > 0 ? squares ** 2 / fourths : 1 };
    const { fit } = readerOf[arm];
    const slopesPerRow = (fit.rank - fit.arms.length) / fit.rows.count;
    return { variance, degreesOfFreedom: Math.max(1, armCounts[arm] * (1 - slopesPerRow) - 1) };
  });
  const { standardError, degreesOfFreedom } = addVariances(parts);
  const most = byWeights ? spare : Infinity;
  return { standardError, degreesOfFreedom: Math.max(1, Math.min(degreesOfFreedom, most)), influence };
}

type AddRow = (row: number, weight: number, residual: number, leverage: number) => void;

/** `error` is `weight` times some residual, in which the fit has left the share `left` of the noise's variance. */
type AddError = (row: number, error: number, weight: number, left: number) => void;

/** A difference of less than this share decides nothing, because it may be rounding. */
const ROUNDING = 1e-9;
/** A residual with a smaller share than this is rounding: the row is fitted exactly. */
const LEAST_LEFT = 1e-8;
/** A block's residuals cannot show the block's own error if it makes more than this share of the estimate. */
const LARGEST_SUMMED = 0.25;
/** Within a block, leverage is only approximate. So a residual is taken to keep at least this share of its noise. */
const LEAST_KEPT = 0.25;

/**
 * Gathers the rows of each block, and then adds the block's errors. What its members share, such as their time of
 * arrival, moves the estimate only as far as their weights fail to cancel. So a block has two kinds of error: one
 * from its mean residual, and others from the residuals about that mean. With full blocks the result is HC2 with a
 * term for each block, and with blocks of one it is HC2 with a term for each stratum. It loses nobody in between.
 */
function blockByBlock(sample: Sample, weightSquares: number, addError: AddError): AddRow {
  const { comparison, comparedSize, positions, blocks, arms, treated, armCounts, cells } = sample;
  const groupOf = armCounts.map((_, arm) => comparison.groups.find((own) => own.includes(arm)) ?? [arm]);
  const groupSizes = groupOf.map((group) => group.reduce((sum, arm) => sum + armCounts[arm], 0));
  // Of the block's rows. These leverages are the covariates' part: what neither the group's mean nor the arm explains.
  const [weights, residuals, leverages]: number[][] = [[], [], []];

  function addBlock(first: number, size: number): void {
    const cellSize = cells?.sizes[cells.of(positions[first])] ?? groupSizes[arms[first]];
    let [weight, residual, squares, leverage, treatedCount, heaviest] = [0, 0, 0, 0, 0, 0];
    for (let at = 0; at < size; at++) {
      weight += weights[at];
      residual += residuals[at] / size;
      squares += weights[at] ** 2;
      leverage += leverages[at] / size;
      treatedCount += treated[first + at];
      if (Math.abs(weights[at]) > (1 + ROUNDING) * Math.abs(weights[heaviest])) heaviest = at;
    }
    // The mean of a block that is its whole stratum has been fitted, and has no error left to show.
    const isWhole = size === cellSize;
    const leftOf = (most: number, taken: number): number =>
      Math.max(isWhole || size === 1 ? 0 : LEAST_KEPT * most, most - taken);
    const ofMean = weight ** 2 / size;
    const leftInMean = leftOf(1 - size / cellSize, leverage + ofMean / weightSquares);
    if (!isWhole) addError(first + heaviest, weight * residual, Math.sqrt(ofMean), leftInMean);
    if (size === 1) return;

    // Residuals about the mean would spread a lone subject's noise over the larger arm, where it counts for less.
    // Such a block's errors are summed before they are squared.
    const isLone = sample.unequal && size > 2 && Math.min(treatedCount, size - treatedCount) === 1;
    const isSummed = isLone && squares < LARGEST_SUMMED * weightSquares;
    const inBlock = (1 - 1 / size) / (1 - 1 / cellSize);
    let summed = 0;
    for (let at = 0; at < size; at++) {
      const own = weights[at] - weight / size;
      const error = own * (residuals[at] - residual);
      const left = leftOf(1 - 1 / size, inBlock * leverages[at] + own ** 2 / weightSquares);
      if (isSummed) summed += error;
      else addError(first + at, error, Math.abs(own), left);
    }
    if (!isSummed) return;
    const aboutMean = Math.max(0, squares - ofMean);
    const leftInSum = 1 - leverage / (1 - 1 / cellSize) - aboutMean / weightSquares;
    addError(first + heaviest, summed, Math.sqrt(aboutMean), Math.max(LEAST_KEPT, leftInSum));
  }

  // The members of a block who are compared with each other are in consecutive rows.
  const continuesBlock = (row: number): boolean =>
    row < comparedSize &&
    blocks !== null &&
    blocks[positions[row]] === blocks[positions[row - 1]] &&
    groupOf[arms[row]] === groupOf[arms[row - 1]];
  let first = 0;
  return (row, weight, residual, leverage) => {
    weights[row - first] = weight;
    residuals[row - first] = residual;
    leverages[row - first] = leverage - (1 / groupSizes[arms[row]] + weight ** 2 / weightSquares);
    if (continuesBlock(row + 1)) return;
    addBlock(first, row + 1 - first);
    first = row + 1;
  };
}

/**
 * `errorOf` for clusters. A cluster pulls its arm's mean by its share of the members, so a large one leaves too small a
 * residual. For the plain difference, making up for that gives the CR2 error, and these degrees of freedom are exactly
 * Bell and McCaffrey's (2002). Covariates and strata pull further. Matches and blocks get no credit.
 */
function* clusterError(sample: Sample, fits: LinearFit[]): Work<Uncertainty & { influence: Float64Array }> {
  const { arms, armCounts, positions, cells, comparison } = sample;
  const [, sizes] = totalsByRow(sample);
  const { shares, meanSizes } = clusterShares(sample);
  const groupSizes = armCounts.map((count, arm) => {
    const group = comparison.groups.find((own) => own.includes(arm));
    return group?.reduce((sum, other) => sum + armCounts[other], 0) ?? count;
  });
  // How a total's variance is taken to grow with its size. Slopes follow the largest clusters, so a fit with covariates
  // or strata counts its degrees of freedom as if a cluster's members were all alike.
  const power = cells || fits.some((fit) => fit.rows.width > fit.arms.length + 1) ? 2 : 1;
  const influence = new Float64Array(sample.size);
  // Sums of each cluster's expected part in the variance, and of how much of the others' noise its residual shows.
  const byArm = armCounts.map(() => ({ total: 0, squares: 0, shown: 0, shownSquares: 0, pull: 0 }));
  const fittedExactly: [row: number, expected: number][] = [];
  let [variance, seen] = [0, 0];
  for (const fit of fits) {
    let row = -1;
    yield* forEachRow(fit.rows, fit.rows.width * (fit.rank + 6) + 60, (values) => {
      do row++;
      while (!fit.arms.includes(arms[row]));
      const arm = arms[row];
      const weight = dot(fit.weight, values);
      const ofStratum = cells ? 1 / cells.sizes[cells.of(positions[row])] - 1 / groupSizes[arm] : 0;
      const byModel = Math.min(
        1,
        (1 - fit.leverageOf(values, weight) - ofStratum) / (1 - 1 / armCounts[arm]) || 0,
      );
      const left = (1 - shares[row]) * byModel;
      const expected = (weight / meanSizes[arm]) ** 2 * sizes[row] ** power || 0;
      const own = byArm[arm];
      own.total += expected;
      own.squares += expected ** 2;
      if (left < LEAST_LEFT) return void fittedExactly.push([row, expected]);
      influence[row] = (weight * dot(fit.residual, values)) / Math.sqrt(left);
      variance += influence[row] ** 2;
      seen += expected;
      const shown = (expected * (1 - left)) / left;
      own.shown += shown;
      own.shownSquares += shown ** 2;
      own.pull += 1 - left;
    });
  }
  // A cluster that is fitted exactly says nothing of its noise, so it gets that of the others.
  for (const [row, expected] of fittedExactly) influence[row] = Math.sqrt((expected * variance) / seen || 0);

  const total = byArm.reduce((sum, own) => sum + own.total, 0);
  const unsteadiness = byArm.reduce(
    (sum, { squares, shown, shownSquares, pull }) =>
      sum + squares + (shown ** 2 - shownSquares) / Math.max(1, pull),
    0,
  );
  return {
    standardError: Math.sqrt(dot(influence, influence)),
    degreesOfFreedom: Math.max(1, total ** 2 / unsteadiness || 1),
    influence,
  };
}

/** Adds independent variances. Satterthwaite's rule gives the sum's degrees of freedom. */
export function addVariances(parts: readonly { variance: number; degreesOfFreedom: number }[]): Uncertainty {
  const variance = parts.reduce((sum, part) => sum + part.variance, 0);
  const degreesOfFreedom =
    variance > 0
      ? 1 / parts.reduce((sum, part) => sum + (part.variance / variance) ** 2 / part.degreesOfFreedom, 0)
      : parts.reduce((sum, part) => sum + part.degreesOfFreedom, 0);
  return { standardError: Math.sqrt(variance), degreesOfFreedom };
}

/** What each row adds to the estimate's error, times `multiple`. Residuals are enlarged for what the fit took. */
export function* rowErrors(
  { rows, weight, residual }: LinearFit,
  degreesOfFreedom: number,
  multiple: number,
): Work<Float64Array> {
  const factor = multiple * Math.sqrt(rows.count / degreesOfFreedom);
  const errors = new Float64Array(rows.count);
  yield* forEachRow(rows, 4 * rows.width, (values, row) => {
    errors[row] = factor * dot(weight, values) * dot(residual, values);
  });
  return errors;
}

/** The variance of the plain estimate if coins had assigned the arms, at each phase's ratio. */
export function* coinVariance(sample: Sample): Work<number> {
  const { experiment, responses, arms, armMeans } = sample;
  if (!experiment.phases) return yield* plainVariance(sample);
  // Any analysis takes out what differs between the phases, so that is no gain.
  const { ratios, of } = experiment.phases;
  const shifts = new GroupMeans(ratios.length, 1);
  const positions = sample.positions.subarray(0, sample.comparedSize);
  yield* forEachIndex(positions.length, 20, (row) =>
    shifts.add(of[positions[row]], Float64Array.of(responses[row] - armMeans[arms[row]])),
  );
  const within = responses.map((response, row) => response - shifts.means[of[sample.positions[row]]]);
  return yield* plainVariance({ ...sample, responses: within }, { weighted: true });
}

/**
 * Welch's variance of the plain estimate. It ignores blocks and covariates, so it is the variance after coin flips,
 * unless the arms' means are taken with the strata's weights.
 */
export function* plainVariance(sample: Sample, { weighted = false } = {}): Work<number> {
  const { comparedSize, comparison, responses, arms, armMeans, armCounts } = sample;
  const shares = sample.experiment.members && clusterShares(sample).shares;
  let variance = 0;
  yield* inRanges(comparedSize, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      const arm = arms[row];
      const weight = weighted ? (sample.cells?.weightOf(sample.positions[row]) ?? 1) : 1;
      const deviation = weight * comparison.contrast[arm] * (responses[row] - armMeans[arm]);
      const others = shares ? armCounts[arm] * (1 - shares[row]) : armCounts[arm] - 1;
      variance += deviation ** 2 / (armCounts[arm] * others);
    }
  });
  return variance;
}
