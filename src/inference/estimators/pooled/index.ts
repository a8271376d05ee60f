import type { Streams } from "../../../math/random.ts";
import type { Work } from "../../../math/work.ts";
import type { Fit } from "../fit.ts";
import { linearizedReplicates } from "../../intervals/resampling.ts";
import type { Sample } from "../../sample/sample.ts";
import { problemOf } from "./problem.ts";
import { pooledTest } from "./randomization.ts";
import { isPerfect, targetOf, tune } from "./tuning.ts";
import { contrastOf, influenceOf, residualsOf, waldError } from "./uncertainty.ts";

/** One penalized regression over all subjects, in which only the arm and the intercept go unpenalized. */
export function* fitPooled(sample: Sample): Work<Fit & Required<Pick<Fit, "residuals">>> {
  const problem = yield* problemOf(sample);
  const model = yield* tune(problem, problem.terms + 1, targetOf(problem, 0, 1));
  const estimate = problem.differenceInMeans - 2 * problem.unit * model.residual[problem.terms];
  const contrast = contrastOf(problem, model);
  yield 2 * problem.terms ** 2;
  const { standardError, degreesOfFreedom } = yield* waldError(problem, model, contrast);
  return {
    estimate,
    standardError: isPerfect(model) ? 0 : standardError,
    degreesOfFreedom,
    largeSampleError: null,
    warnings: [],
    residuals: () => residualsOf(problem, model),
    randomization: (draws, nullEffect) => pooledTest(problem, { estimate, standardError }, draws, nullEffect),
    *replicates(resamples: number, streams: Streams): Work<Float64Array> {
      const influence = yield* influenceOf(problem, model, contrast);
      return yield* linearizedReplicates(sample, resamples, streams, estimate, influence);
    },
  };
}
