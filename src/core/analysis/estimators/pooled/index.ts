import type { Streams } from "../../../math/random.ts";
import type { Work } from "../../../math/work.ts";
import { type Sample, shareAdjustment } from "../../sample/sample.ts";
import type { EstimatorKind, Fit } from "../fit.ts";
import { linearizedReplicates } from "../resampling.ts";
import { rowErrors } from "../variance.ts";
import { expectedWidth } from "./basis.ts";
import { type Problem, problemsOf } from "./problem.ts";
import { pooledTest } from "./randomization.ts";
import { isPerfect, rowValues, type TunedModel, targetOf, tune } from "./tuning.ts";
import { effectsOf, linearFitOf, waldError } from "./uncertainty.ts";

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
  const { standardError, degreesOfFreedom, influence } = yield* waldError(problem, model, linear);
  return {
    estimate,
    standardError: isPerfect(model) ? 0 : standardError,
    degreesOfFreedom,
    largeSampleError: null,
    warnings: [],
    adjustments: () => (sample.cells ? shareAdjustment(sample, estimate) : adjustmentsOf(problem, model)),
    residuals: () => rowValues(problem, model.residual, unit),
    randomization: (draws, nullEffect) => pooledTest(problem, { estimate, standardError }, draws, nullEffect),
    *replicates(resamples: number, streams: Streams): Work<Float64Array> {
      const shares = influence ?? (yield* rowErrors(linear, model.degreesOfFreedom, unit));
      const effects = effectsOf(problem, model);
      const enrolled = effects ? yield* rowValues(problem, effects, unit / sample.size) : undefined;
      return yield* linearizedReplicates(sample, resamples, streams, estimate, shares, enrolled);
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
