import { badInput, FlymatchError } from "../errors.ts";
import { streamsFrom } from "../math/random.ts";
import type { Work } from "../math/work.ts";
import { anytimeInterval } from "./intervals/anytime.ts";
import { checkArguments, DEFAULT_DRAWS, DEFAULT_LEVEL } from "./arguments.ts";
import { bootstrap } from "./intervals/bootstrap.ts";
import { fitClassical } from "./estimators/classical/index.ts";
import { armPredictable } from "./diagnostics/arm-predictors.ts";
import { areFew, eventCounts } from "./diagnostics/response-shape.ts";
import { warningsAbout } from "./diagnostics/warnings.ts";
import { nullDraws } from "./randomization/draws/null-draws.ts";
import type { Fit } from "./estimators/fit.ts";
import { isAccepted } from "./randomization/p-value.ts";
import { fitPooled } from "./estimators/pooled/index.ts";
import { armSummaries, isConstant, type Sample, sampleOf } from "./sample/sample.ts";
import type {
  Analysis,
  Bootstrap,
  Estimator,
  Experiment,
  Interval,
  RandomizationTest,
  WaldTest,
  Warning,
} from "./types.ts";
import { waldTest } from "./intervals/wald.ts";

/** Public and the same for every trial, so that an export analyses to the very numbers of the live trial. */
export const DEFAULT_INFERENCE_SEED = "flymatch";

export interface AnalysisOptions {
  estimator: Estimator;
  seed?: string;
}

export function* analyzeExperiment(experiment: Experiment, options: AnalysisOptions): Work<Analysis> {
  const { estimator } = options;
  const seed = options.seed ?? DEFAULT_INFERENCE_SEED;
  const sample = yield* sampleOf(experiment);
  const fit = yield* explainingFailure(sample, fitEstimator(sample, estimator));
  let warnings: Warning[] | undefined;
  return {
    estimator,
    estimate: fit.estimate,
    subjectsUsed: fit.subjectsUsed ?? sample.size,
    arms: armSummaries(sample),
    seed,
    *warnings(): Work<Warning[]> {
      warnings ??= [...(yield* warningsAbout(sample, estimator, fit)), ...fit.warnings];
      return warnings;
    },
    wald({ nullEffect = 0, level = DEFAULT_LEVEL, smallSample = true } = {}): WaldTest {
      checkArguments({ nullEffect, level });
      return waldTest(fit, sample, nullEffect, level, smallSample);
    },
    *randomization({ nullEffect = 0, draws = DEFAULT_DRAWS } = {}): Work<RandomizationTest> {
      checkArguments({ nullEffect, draws });
      const drawn = yield* nullDraws(sample, draws, streamsFrom(seed));
      return withCheckedInterval(yield* fit.randomization(drawn, nullEffect), sample, nullEffect);
    },
    *bootstrap({ level = DEFAULT_LEVEL, resamples = DEFAULT_DRAWS } = {}): Work<Bootstrap> {
      checkArguments({ level, resamples });
      return yield* bootstrap(fit, level, resamples, streamsFrom(seed));
    },
    anytimeInterval({ level = DEFAULT_LEVEL } = {}): Interval {
      checkArguments({ level });
      // The standard error of a few rare events can be far too small, and one such look spoils all the others.
      if (areFew(eventCounts(sample))) return { lower: null, upper: null };
      return anytimeInterval(fit, sample.size, level);
    },
  };
}

function fitEstimator(sample: Sample, estimator: Estimator): Work<Fit> {
  const [treated, control] = [sample.treatedCount, sample.size - sample.treatedCount];
  if (Math.min(treated, control) < 2) {
    throw new FlymatchError(
      "INSUFFICIENT_DATA",
      `An estimate needs 2 responses in each arm. So far treatment has ${treated} and control has ${control}.`,
    );
  }
  if (estimator === "DIFFERENCE_IN_MEANS" || estimator === "OLS") return fitClassical(sample, estimator);
  if (estimator === "POOLED") return fitPooled(sample);
  throw badInput([
    { path: "estimator", message: `Must be DIFFERENCE_IN_MEANS, OLS or POOLED, not ${estimator}.` },
  ]);
}

/** A covariate that copies the arm leaves a regression without an estimate, and the error should name it. */
function* explainingFailure(sample: Sample, fitting: Work<Fit>): Work<Fit> {
  try {
    return yield* fitting;
  } catch (error) {
    const cause = error instanceof FlymatchError ? yield* armPredictable(sample) : null;
    if (cause === null) throw error;
    throw new FlymatchError("INSUFFICIENT_DATA", `This estimator has no estimate. ${cause.message}`);
  }
}

/** A test can accept a null effect apart from the range around the estimate. The interval must still hold it. */
function withCheckedInterval(test: RandomizationTest, sample: Sample, nullEffect: number): RandomizationTest {
  return {
    pValue: test.pValue,
    draws: test.draws,
    exhaustive: test.exhaustive,
    nullDistribution: () => test.nullDistribution(),
    *interval(level = DEFAULT_LEVEL): Work<Interval> {
      checkArguments({ level });
      if (isConstant(sample)) return { lower: null, upper: null };
      const { lower, upper } = yield* test.interval(level);
      if (!isAccepted(test.pValue, level)) return { lower, upper };
      return {
        lower: lower === null ? null : Math.min(lower, nullEffect),
        upper: upper === null ? null : Math.max(upper, nullEffect),
      };
    },
  };
}
