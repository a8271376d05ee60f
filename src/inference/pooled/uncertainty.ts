import { forEachRow } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { dot } from "./dot.ts";
import { type Problem, sumOfSquares, weightOf } from "./problem.ts";
import { type TunedModel, targetOf } from "./tuning.ts";

/** The estimate as a weighted sum of the responses, for the penalties that were chosen. */
interface Contrast {
  /** The weights, as a combination of the problem's columns. */
  combination: Float64Array;
  /** Their weighted sum of squares in each stratum. */
  squares: number[];
  /**
   * Takes variances from what the weights alone would give to the real one. Shrinkage leaves some of the
   * covariates' imbalance in the estimate, and tuning makes the residuals too small.
   */
  inflation: number;
}

function contrastOf(problem: Problem, model: TunedModel): Contrast {
  const combination = targetOf(problem, 0, 0);
  combination.set(model.ridge.lastColumnOfInverse());
  const squares = model.strata.map(({ stratum, weight }) => weight * sumOfSquares(stratum, combination));
  const posteriorVariance = model.posteriorVariances[problem.terms];
  const total = squares.reduce((sum, each) => sum + each);
  return { combination, squares, inflation: (posteriorVariance / total) * model.optimism ** 2 };
}

/**
 * Welch's method, widened: each stratum contributes its own residual variance, so unequal arms may have
 * unequal variances, and Satterthwaite's rule gives the degrees of freedom.
 */
export function waldError(
  problem: Problem,
  model: TunedModel,
): { standardError: number; degreesOfFreedom: number } {
  const contrast = contrastOf(problem, model);
  let variance = 0;
  let instability = 0;
  for (const [index, { weight, squares, degreesOfFreedom }] of model.strata.entries()) {
    // A stratum with less than one residual to its name borrows the rest from the others.
    const borrowed = Math.max(0, 1 - degreesOfFreedom);
    const noise = (weight * squares + borrowed * model.noise) / (degreesOfFreedom + borrowed);
    const part = contrast.squares[index] * noise;
    variance += part;
    instability += part ** 2 / (degreesOfFreedom + borrowed);
  }
  const available = model.strata.reduce((sum, fit) => sum + fit.degreesOfFreedom, 0);
  return {
    standardError: 2 * problem.unit * Math.sqrt(variance * contrast.inflation),
    degreesOfFreedom: Math.max(1, Math.min(available, variance ** 2 / instability) / model.optimism),
  };
}

/** What each row adds to the estimate's error, with the residuals enlarged for what the fit took from them. */
export function* influenceOf(problem: Problem, model: TunedModel): Work<Float64Array> {
  const { rows, sample, unit } = problem;
  const { combination, inflation } = contrastOf(problem, model);
  yield 3 * rows.width ** 2;
  const available = model.strata.reduce((sum, fit) => sum + fit.degreesOfFreedom, 0);
  const factor = 2 * unit * Math.sqrt((inflation * sample.size) / available);
  const sumsWeight = weightOf("sums", model.pairRatio);
  const reservoirWeight = weightOf("reservoir", model.pairRatio);
  const influence = new Float64Array(sample.size);
  let earlier = { weight: 0, residual: 0 };
  yield* forEachRow(rows, 4 * rows.width, (values, row) => {
    const weight = factor * dot(values, combination);
    const residual = dot(values, model.residual);
    if (row >= 2 * sample.pairCount) influence[row] = reservoirWeight * weight * residual;
    else if (row % 2 === 0) earlier = { weight, residual };
    else {
      const difference = (earlier.weight - weight) * (earlier.residual - residual);
      const sum = (earlier.weight + weight) * (earlier.residual + residual);
      influence[row] = (difference + sumsWeight * sum) / 2;
    }
  });
  return influence;
}
