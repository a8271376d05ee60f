import { dot } from "../../../math/dot.ts";
import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { blockedError } from "../blocked-error.ts";
import { addVariances } from "../robust.ts";
import { type Portion, type Problem, sumOfSquares } from "./problem.ts";
import { type TunedModel, targetOf } from "./tuning.ts";

/**
 * Theory gives 2: tuning flattens the slope of the estimating equation by the optimism. But that is counted
 * a term at a time, and with 2 the variances came out about 3% short in simulations.
 */
const OPTIMISM_POWER = 2.5;
/** Keeps the variance above 0 when every portion that carries the estimate happens to be constant. */
const LEAST_BORROWED = 1e-12;

/** The estimate as a weighted sum of the responses, for the penalties that were chosen. */
export interface Weights {
  /** Each row's weight, as a combination of the problem's columns. */
  combination: Float64Array;
  /**
   * Takes a variance from what the weights alone would give to the real one, in the response's units.
   * Shrinkage leaves some of the covariates' imbalance in the estimate, and tuning shrinks the residuals.
   */
  inflation: number;
}

export function weightsOf(problem: Problem, model: TunedModel): Weights {
  const combination = targetOf(problem, 0, 0);
  combination.set(model.ridge.lastColumnOfInverse());
  const imbalance = model.posteriorVariances[problem.terms] / sumOfSquares(problem.products, combination);
  return { combination, inflation: imbalance * model.optimism ** OPTIMISM_POWER };
}

interface WaldError {
  standardError: number;
  degreesOfFreedom: number;
  /** Each row's share of the error, where finding the error gives it. */
  influence?: Float64Array;
}

export function* waldError(problem: Problem, model: TunedModel, weights: Weights): Work<WaldError> {
  const { sample, products, unit } = problem;
  const noise = yield* (sample.blocked ? errorInBlocks : errorInPortions)(problem, model, weights);
  const variance = noise.standardError ** 2;
  const freedom = Math.min(model.degreesOfFreedom, noise.degreesOfFreedom);

  // An effect that differs with the covariates also makes the average depend on who happened to enroll.
  const effects = effectsOf(problem, model);
  const enrolled = effects ? sumOfSquares(products, effects) / sample.size ** 2 : 0;
  const gain = effects && variance > 0 ? (1 + enrolled / variance) ** 2 : 1;
  return {
    standardError: unit * Math.sqrt(variance + enrolled),
    degreesOfFreedom: Math.max(1, Math.min(model.degreesOfFreedom, freedom * gain) / model.optimism),
    influence: noise.influence?.map((share) => unit * share),
  };
}

/** A penalized fit's leverage is costly to find, so the covariates' share of it is spread evenly over the rows. */
function errorInBlocks(
  { sample, rows, products }: Problem,
  { residual, fitted }: TunedModel,
  { combination, inflation }: Weights,
): Work<WaldError> {
  const factor = 2 * Math.sqrt(inflation);
  const weightSquares = factor ** 2 * sumOfSquares(products, combination);
  const leverage = fitted.reduce((sum, share) => sum + share, -1) / sample.size;
  const values = new Float64Array(rows.width);
  const terms: Rows = {
    count: rows.count,
    width: 3,
    cost: rows.cost + 4 * rows.width,
    read(row, out): void {
      rows.read(row, values);
      out[0] = factor * dot(values, combination);
      out[1] = dot(values, residual);
      out[2] = leverage + out[0] ** 2 / weightSquares;
    },
  };
  return blockedError(sample, { terms, weightSquares });
}

/**
 * Welch's method, widened: each portion contributes its own residual variance, so that close pairs get credit
 * and unequal arms may have unequal variances.
 */
function* errorInPortions(
  problem: Problem,
  model: TunedModel,
  { combination, inflation }: Weights,
): Work<WaldError> {
  const { sample } = problem;
  const parts = [];
  for (const portion of problem.portions) {
    const own = residualsIn(portion, problem, model);
    // A portion with less than one residual to its name borrows the rest from the others.
    const borrowed = Math.max(LEAST_BORROWED, 1 - own);
    const noise =
      (sumOfSquares(portion.products, model.residual) + borrowed * model.noise) / (own + borrowed);
    parts.push({
      variance: sumOfSquares(portion.products, combination) * noise,
      degreesOfFreedom: own + borrowed,
    });
    yield 2 * combination.length ** 2;
  }
  const noise = addVariances(parts);
  const credit = sample.matchedRuns > 0 ? yield* blockCredit(problem, model, combination) : null;
  return {
    standardError: 2 * noise.standardError * Math.sqrt(inflation * (credit?.share ?? 1)),
    degreesOfFreedom: Math.min(noise.degreesOfFreedom, credit?.units ?? Infinity),
  };
}

/** Each column's share of a degree of freedom is charged to the portions in which the column varies. */
function residualsIn({ count, products }: Portion, problem: Problem, { fitted }: TunedModel): number {
  let left = count;
  for (let column = 0; column < fitted.length; column++) {
    const diagonal = column * (problem.rows.width + 1);
    if (products[diagonal] > 0) left -= (fitted[column] * products[diagonal]) / problem.products[diagonal];
  }
  return Math.max(0, left);
}

/**
 * What the members of a larger match share cancels when their errors are summed before they are squared. `share`
 * is what that leaves of the variance, and `units` is how many equal, independent sums it is worth.
 */
function* blockCredit(
  { sample, rows }: Problem,
  { residual }: TunedModel,
  combination: Float64Array,
): Work<{ share: number; units: number }> {
  const { pairCount, runs, matchedRuns } = sample;
  let [separate, together, weights, squaredWeights] = [0, 0, 0, 0];
  let [run, left, error, weight] = [0, 0, 0, 0];
  yield* forEachRow(rows, 4 * rows.width, (values, row) => {
    if (left === 0) left = row >= 2 * pairCount && run < matchedRuns ? runs.sizes[run++] : 1;
    const own = dot(values, combination);
    const influence = own * dot(values, residual);
    separate += influence ** 2;
    error += influence;
    weight += own ** 2;
    if (--left > 0) return;
    together += error ** 2;
    weights += weight;
    squaredWeights += weight ** 2;
    error = 0;
    weight = 0;
  });
  // In a handful of blocks the errors can cancel by chance.
  const units = weights ** 2 / squaredWeights;
  return { share: separate > 0 ? Math.max(together / separate, 1 / units) : 1, units: units - 1 };
}

/** Each subject's effect less the average, as a combination of the lines. Null where the slopes are common. */
export function effectsOf(problem: Problem, { residual }: TunedModel): Float64Array | null {
  const { lineCount } = problem.model;
  const ownSlopes = problem.model.ownSlopes.filter(({ compared }) => compared);
  if (ownSlopes.length === 0) return null;
  const { contrast } = problem.sample.comparison;
  const effects = targetOf(problem, 0, 0);
  for (const { start, multiples } of ownSlopes) {
    const gap = contrast.reduce((sum, weight, arm) => sum + weight * multiples[arm], 0);
    for (let line = 0; line < lineCount; line++) effects[1 + line] -= gap * residual[start + line];
  }
  return effects;
}

/** What each row adds to the estimate's error, with the residuals enlarged for what the fit took from them. */
export function* influenceOf(
  { rows, unit }: Problem,
  model: TunedModel,
  weights: Weights,
): Work<Float64Array> {
  const factor = 2 * unit * Math.sqrt((weights.inflation * rows.count) / model.degreesOfFreedom);
  const influence = new Float64Array(rows.count);
  yield* forEachRow(rows, 4 * rows.width, (values, row) => {
    influence[row] = factor * dot(values, weights.combination) * dot(values, model.residual);
  });
  return influence;
}
