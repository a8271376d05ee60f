import type { Streams } from "../../../math/random.ts";
import { dot, forEachRow } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { type Sample, shareAdjustment, withoutMatches } from "../../sample/sample.ts";
import type { EstimatorKind, Fit } from "../fit.ts";
import { linearizedReplicates } from "../resampling.ts";
import { addVariances, errorOf, type LinearFit, rowErrors, type Uncertainty } from "../variance.ts";
import { expectedWidth } from "./basis.ts";
import { type Portion, type Problem, problemsOf, sumOfSquares } from "./problem.ts";
import { pooledTest } from "./randomization.ts";
import { isPerfect, rowValues, type TunedModel, targetOf, tune } from "./tuning.ts";

export const POOLED: EstimatorKind = {
  label: "Pooled regression",
  about: "Recommended. One flexible regression over all subjects.",
  description: "One penalized, flexible regression over all subjects.",
  methods: {
    sentence:
      "It is flymatch's own and has not been peer reviewed: one penalized regression over all subjects, on the arm and a flexible function of the covariates",
  },
  combined: null,
  adjusts: true,
  separateVariances: false,
  cost(trial) {
    const terms = expectedWidth(trial);
    return { terms, solving: 1_000_000 + 5 * terms ** 3 };
  },
  fit: fitPooled,
  fitTogether: fitPooledTogether,
};

type PooledFit = Fit & Required<Pick<Fit, "residuals">>;

/** One penalized regression over all subjects, in which only the arms' means go unpenalized. */
export function* fitPooled(sample: Sample): Work<PooledFit> {
  return (yield* fitPooledTogether([sample]))[0];
}

/** For samples of one layout. Each is fitted as it would be alone. */
function* fitPooledTogether(samples: Sample[]): Work<PooledFit[]> {
  const fits: PooledFit[] = [];
  for (const problem of yield* problemsOf(samples)) fits.push(yield* fitProblem(problem));
  return fits;
}

function* fitProblem(problem: Problem): Work<PooledFit> {
  const { sample, terms, unit } = problem;
  const model = yield* tune(problem, terms + 1, targetOf(problem, 0, 1));
  const estimate = problem.differenceInMeans - 2 * unit * model.residual[terms];
  const linear = linearFitOf(problem, model);
  yield 2 * terms ** 2;
  const noise: Uncertainty & { influence?: Float64Array } = yield* sample.blocked || sample.experiment.members
    ? errorOf(sample, [linear])
    : errorInPortions(problem, model, linear);
  const variance = noise.standardError ** 2;
  // An effect that differs with the covariates also makes the average depend on who happened to enroll.
  const effects = effectsOf(problem, model);
  const enrolled = effects ? sumOfSquares(problem.products, effects) / sample.size ** 2 : 0;
  const standardError = unit * Math.sqrt(variance + enrolled);
  // That part is nearly certain, so it adds to the degrees of freedom.
  const gain = effects && variance > 0 ? (1 + enrolled / variance) ** 2 : 1;
  const degreesOfFreedom = Math.min(model.degreesOfFreedom, noise.degreesOfFreedom * gain) / model.optimism;
  return {
    estimate,
    standardError: isPerfect(model) ? 0 : standardError,
    degreesOfFreedom: Math.max(1, degreesOfFreedom),
    largeSampleError: null,
    warnings: [],
    adjustments: () => (sample.cells ? shareAdjustment(sample, estimate) : adjustmentsOf(problem, model)),
    residuals: () => rowValues(problem, model.residual, unit),
    randomization: (draws, nullEffect) => pooledTest(problem, { estimate, standardError }, draws, nullEffect),
    *replicates(resamples: number, streams: Streams): Work<Float64Array> {
      const shares =
        noise.influence?.map((share) => unit * share) ??
        (yield* rowErrors(linear, model.degreesOfFreedom, unit));
      const ofEffects = effects ? yield* rowValues(problem, effects, unit / sample.size) : undefined;
      // `errorOf` has allowed for the matches already.
      const units = noise.influence ? withoutMatches(sample) : sample;
      return yield* linearizedReplicates(units, resamples, streams, estimate, shares, ofEffects);
    },
  };
}

/** The model's mean over all subjects if everybody had been in the arm, less the arm's own mean. */
function adjustmentsOf(
  { sample, model, products, terms, unit, centres }: Problem,
  { residual }: TunedModel,
): number[] {
  const { signs, fixed, others } = model.armColumns;
  const basisMeans = [...products.subarray(0, model.basisWidth)].map((total) => total / sample.size);
  const noSlopes = Array<number>(model.ownSlopes.length * model.lineCount).fill(0);
  return centres.map((centre, arm) => {
    const valuesIn = (columns: number[][]): number[] => columns.map((column) => column[arm]);
    const values = [...basisMeans, ...valuesIn(fixed), ...noSlopes, ...valuesIn(others)];
    const fitted = values.reduce((sum, value, column) => sum - residual[column] * value, 0);
    return centre + unit * (fitted - residual[terms] * (signs[arm] - model.meanSign)) - sample.armMeans[arm];
  });
}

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
function linearFitOf(problem: Problem, model: TunedModel): LinearFit {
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
    // That will not do for clusters, of which the large ones have most of it.
    leverageOf: sample.experiment.members
      ? (values) => model.ridge.whiten(values.slice(0, terms + 1))
      : (_, weight) => (rank - 1) / sample.size + weight ** 2 / weightSquares,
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
    const variance = sumOfSquares(portion.products, fit.weight) * noise;
    parts.push({ variance, degreesOfFreedom: own + borrowed });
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
function effectsOf(problem: Problem, { residual }: TunedModel): Float64Array | null {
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
