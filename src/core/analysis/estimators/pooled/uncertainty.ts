import { dot, forEachRow } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import { addVariances, errorOf, type LinearFit, type Uncertainty } from "../variance.ts";
import { type Portion, type Problem, sumOfSquares } from "./problem.ts";
import { type TunedModel, targetOf } from "./tuning.ts";

/**
 * Choosing the penalties from the data makes the fit look closer than it is, by the factor `optimism`. In theory the
 * variance must grow by its square. But it is counted a term at a time, and in simulations the square fell 3% short.
 */
const OPTIMISM_POWER = 2.5;
/** Keeps the variance above 0 when every portion that carries the estimate happens to be constant. */
const LEAST_BORROWED = 1e-12;

/**
 * The estimate as a weighted sum of the responses, for the penalties that were chosen. The weights are enlarged to give
 * the real variance: shrinkage leaves some of the covariates' imbalance in the estimate, and tuning shrinks the residuals.
 */
export function linearFitOf(problem: Problem, model: TunedModel): LinearFit {
  const { sample, rows, products, terms } = problem;
  const ofSigns = targetOf(problem, 0, 0);
  ofSigns.set(model.ridge.lastColumnOfInverse());
  const variance = model.posteriorVariances[terms] * model.optimism ** OPTIMISM_POWER;
  // The effect is twice the coefficient of the signs.
  const factor = 2 * Math.sqrt(variance / sumOfSquares(products, ofSigns));
  const weightSquares = 4 * variance;
  const rank = model.fitted.reduce((sum, share) => sum + share, 0);
  return {
    arms: [...sample.armCounts.keys()],
    rows,
    weight: ofSigns.map((multiple) => factor * multiple),
    residual: model.residual,
    weightSquares,
    rank,
    // A penalized fit's leverage is costly to find, so the covariates' share of it is spread evenly over the rows.
    leverageOf: (_, weight) => (rank - 1) / sample.size + weight ** 2 / weightSquares,
  };
}

/** With each row's share of the error, where finding the error gives it. */
type PooledError = Uncertainty & { influence?: Float64Array };

export function* waldError(problem: Problem, model: TunedModel, fit: LinearFit): Work<PooledError> {
  const { sample, products, unit } = problem;
  const noise: PooledError = yield* sample.blocked
    ? errorOf(sample, [fit])
    : errorInPortions(problem, model, fit);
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

/**
 * Welch's method, widened: each portion contributes its own residual variance, so that close pairs get credit
 * and unequal arms may have unequal variances. Unlike `errorOf`, it needs no further pass over the rows.
 */
function* errorInPortions(problem: Problem, model: TunedModel, fit: LinearFit): Work<Uncertainty> {
  const { sample } = problem;
  const parts = [];
  for (const portion of problem.portions) {
    const own = residualsIn(portion, problem, model);
    // A portion with less than one residual to its name borrows the rest from the others.
    const borrowed = Math.max(LEAST_BORROWED, 1 - own);
    const noise =
      (sumOfSquares(portion.products, model.residual) + borrowed * model.noise) / (own + borrowed);
    parts.push({
      variance: sumOfSquares(portion.products, fit.weight) * noise,
      degreesOfFreedom: own + borrowed,
    });
    yield 2 * fit.weight.length ** 2;
  }
  const noise = addVariances(parts);
  const credit = sample.matchedRuns > 0 ? yield* blockCredit(sample, fit) : null;
  return {
    standardError: noise.standardError * Math.sqrt(credit?.share ?? 1),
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
function* blockCredit(sample: Sample, fit: LinearFit): Work<{ share: number; units: number }> {
  const { pairCount, runs, matchedRuns } = sample;
  let [separate, together, weights, squaredWeights] = [0, 0, 0, 0];
  let [run, left, error, weight] = [0, 0, 0, 0];
  yield* forEachRow(fit.rows, 4 * fit.rows.width, (values, row) => {
    if (left === 0) left = row >= 2 * pairCount && run < matchedRuns ? runs.sizes[run++] : 1;
    const own = dot(values, fit.weight);
    const influence = own * dot(values, fit.residual);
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
