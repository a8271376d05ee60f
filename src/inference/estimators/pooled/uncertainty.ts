import { forEachRow } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { dot } from "../../../math/dot.ts";
import { type Problem, type Stratum, sumOfSquares } from "./problem.ts";
import { type TunedModel, targetOf } from "./tuning.ts";

/**
 * Theory gives 2: tuning flattens the slope of the estimating equation by the optimism. But that is counted
 * a term at a time, and with 2 the variances came out about 3% short in simulations.
 */
const OPTIMISM_POWER = 2.5;
/** Keeps the variance above 0 when every stratum that carries the estimate happens to be constant. */
const LEAST_BORROWED = 1e-12;

/** The estimate as a weighted sum of the responses, for the penalties that were chosen. */
export interface Contrast {
  /** The weights, as a combination of the problem's columns. */
  weights: Float64Array;
  /**
   * Takes a variance from what the weights alone would give to the real one, in the response's units.
   * Shrinkage leaves some of the covariates' imbalance in the estimate, and tuning shrinks the residuals.
   */
  inflation: number;
}

export function contrastOf(problem: Problem, model: TunedModel): Contrast {
  const weights = targetOf(problem, 0, 0);
  weights.set(model.ridge.lastColumnOfInverse());
  const imbalance = model.posteriorVariances[problem.terms] / sumOfSquares(problem.products, weights);
  return { weights, inflation: imbalance * model.optimism ** OPTIMISM_POWER };
}

/**
 * Welch's method, widened: each stratum contributes its own residual variance, so that close pairs get credit
 * and unequal arms may have unequal variances. Satterthwaite's rule gives the degrees of freedom.
 */
export function* waldError(
  problem: Problem,
  model: TunedModel,
  { weights, inflation }: Contrast,
): Work<{ standardError: number; degreesOfFreedom: number }> {
  let variance = 0;
  let instability = 0;
  for (const stratum of problem.strata) {
    const own = residualsIn(stratum, problem, model);
    // A stratum with less than one residual to its name borrows the rest from the others.
    const borrowed = Math.max(LEAST_BORROWED, 1 - own);
    const noise =
      (sumOfSquares(stratum.products, model.residual) + borrowed * model.noise) / (own + borrowed);
    const part = sumOfSquares(stratum.products, weights) * noise;
    variance += part;
    instability += part ** 2 / (own + borrowed);
    yield 2 * weights.length ** 2;
  }
  const degreesOfFreedom = Math.min(model.degreesOfFreedom, variance ** 2 / instability) / model.optimism;
  return {
    standardError: 2 * problem.unit * Math.sqrt(variance * inflation),
    degreesOfFreedom: Math.max(1, degreesOfFreedom),
  };
}

/** Each column's share of a degree of freedom is charged to the strata in which the column varies. */
function residualsIn({ count, products }: Stratum, problem: Problem, { fitted }: TunedModel): number {
  let left = count;
  for (let column = 0; column < fitted.length; column++) {
    const diagonal = column * (problem.rows.width + 1);
    if (products[diagonal] > 0) left -= (fitted[column] * products[diagonal]) / problem.products[diagonal];
  }
  return Math.max(0, left);
}

/** What each row adds to the estimate's error, with the residuals enlarged for what the fit took from them. */
export function* influenceOf(
  { rows, unit }: Problem,
  model: TunedModel,
  contrast: Contrast,
): Work<Float64Array> {
  const factor = 2 * unit * Math.sqrt((contrast.inflation * rows.count) / model.degreesOfFreedom);
  const influence = new Float64Array(rows.count);
  yield* forEachRow(rows, 4 * rows.width, (values, row) => {
    influence[row] = factor * dot(values, contrast.weights) * dot(values, model.residual);
  });
  return influence;
}

/** Each row's residual, in the response's units. */
export function* residualsOf({ rows, unit }: Problem, model: TunedModel): Work<Float64Array> {
  const residuals = new Float64Array(rows.count);
  yield* forEachRow(rows, 2 * rows.width, (values, row) => {
    residuals[row] = unit * dot(values, model.residual);
  });
  return residuals;
}
