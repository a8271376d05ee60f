import { badInput, FlymatchError } from "../errors.ts";
import { streamsFrom } from "../math/random.ts";
import type { Work } from "../math/work.ts";
import { checkArguments, DEFAULT_DRAWS, DEFAULT_LEVEL } from "./arguments.ts";
import { defineComparison } from "./comparison.ts";
import { armPredictable } from "./diagnostics/arm-predictors.ts";
import { areFew, eventCounts } from "./diagnostics/response-shape.ts";
import { warningsAbout } from "./diagnostics/warnings.ts";
import type { Fit } from "./estimators/fit.ts";
import { fitEstimator } from "./estimators/index.ts";
import { plainVariance } from "./estimators/plain-variance.ts";
import { anytimeInterval } from "./intervals/anytime.ts";
import { bootstrap } from "./intervals/bootstrap.ts";
import { waldTest } from "./intervals/wald.ts";
import { armEstimates } from "./measures/arm-estimates.ts";
import { armHistograms } from "./measures/histograms.ts";
import { measuredOf, type Within } from "./measures/observed.ts";
import { scaleOf } from "./measures/scale.ts";
import { type Measured, scoresOf } from "./measures/scores.ts";
import { hasRandomizationInterval, randomizationOf } from "./randomization/index.ts";
import { layoutOf } from "./sample/layout.ts";
import { type Sample, sampleOf } from "./sample/sample.ts";
import { subgroupsOf } from "./subgroups.ts";
import {
  type Analysis,
  type Bootstrap,
  type Comparison,
  type ComparisonInput,
  DEFAULT_ESTIMATOR,
  type Estimator,
  type Experiment,
  type Interval,
  type RandomizationTest,
  type WaldTest,
  type Warning,
} from "./types.ts";

/** Public and the same for every trial, so that an export analyses to the very numbers of the live trial. */
export const DEFAULT_INFERENCE_SEED = "flymatch";

export interface AnalysisOptions {
  estimator?: Estimator | null;
  seed?: string | null;
  comparison?: ComparisonInput | null;
}

export function* analyzeExperiment(experiment: Experiment, options: AnalysisOptions = {}): Work<Analysis> {
  return yield* analyzeWithin(experiment, defineComparison(experiment, options.comparison), options);
}

function* analyzeWithin(
  experiment: Experiment,
  comparison: Comparison,
  options: AnalysisOptions,
  within?: Within,
): Work<Analysis> {
  const scores = yield* scoresOf(measuredOf(experiment, comparison, within));
  const sample = yield* sampleOf(yield* layoutOf(experiment, comparison, scores), scores);
  try {
    return analysisOf(
      sample,
      yield* fitEstimator(sample, options.estimator ?? DEFAULT_ESTIMATOR),
      options,
      within,
    );
  } catch (error) {
    // A covariate that copies the arm leaves a regression without an estimate, and the error should name it.
    const cause = isLackOfData(error) ? yield* armPredictable(sample) : null;
    if (cause === null) throw error;
    throw new FlymatchError("INSUFFICIENT_DATA", `This estimator has no estimate. ${cause.message}`);
  }
}

export function isLackOfData(error: unknown): error is FlymatchError {
  return error instanceof FlymatchError && error.code === "INSUFFICIENT_DATA";
}

/** Takes a fit's results from the scale of its scores to the measure's own terms. */
export function analysisOf(sample: Sample, fit: Fit, options: AnalysisOptions, within?: Within): Analysis {
  const { experiment, comparison } = sample;
  const estimator = options.estimator ?? DEFAULT_ESTIMATOR;
  const seed = options.seed ?? DEFAULT_INFERENCE_SEED;
  const { noEffect, toEffect } = scaleOf(comparison.measure);
  const measured = (): Measured => measuredOf(experiment, comparison, within);
  const inOwnTerms = ({ lower, upper }: Interval): Interval => ({
    lower: lower === null ? null : toEffect(lower),
    upper: upper === null ? null : toEffect(upper),
  });
  let warnings: Warning[] | undefined;
  return {
    estimator,
    comparison,
    estimate: toEffect(fit.estimate),
    noEffect,
    subjectsUsed: fit.subjectsUsed ?? sample.comparedSize,
    seed,
    hasRandomizationTest: comparison.arm !== null,
    hasRandomizationInterval: hasRandomizationInterval(comparison),
    arms: () => armEstimates(measured(), fit.adjustments()),
    histograms: () => armHistograms(measured()),
    *warnings(): Work<Warning[]> {
      warnings ??= yield* warningsAbout({ sample, measured: measured(), estimator, fit, within });
      return warnings;
    },
    wald({ nullEffect, level = DEFAULT_LEVEL, smallSample = true } = {}): WaldTest {
      checkArguments({ nullEffect, level });
      const test = waldTest(fit, sample, onScale(comparison, nullEffect), level, smallSample);
      return { ...test, interval: inOwnTerms(test.interval) };
    },
    *randomization({ nullEffect, draws = DEFAULT_DRAWS } = {}): Work<RandomizationTest> {
      checkArguments({ nullEffect, draws });
      const tested = onScale(comparison, nullEffect);
      return yield* randomizationOf({ sample, fit, estimator, measured }, tested, draws, streamsFrom(seed));
    },
    *bootstrap({ level = DEFAULT_LEVEL, resamples = DEFAULT_DRAWS } = {}): Work<Bootstrap> {
      checkArguments({ level, resamples });
      const result = yield* bootstrap(fit, level, resamples, streamsFrom(seed));
      return { ...result, interval: inOwnTerms(result.interval) };
    },
    anytimeInterval({ level = DEFAULT_LEVEL } = {}): Interval {
      checkArguments({ level });
      // The standard error of a few rare events can be far too small, and one such look spoils all the others.
      if (areFew(eventCounts(sample, measured()))) return { lower: null, upper: null };
      return inOwnTerms(anytimeInterval(fit, sample.comparedSize, level));
    },
    *relativePrecision(): Work<number | null> {
      const ratio = (yield* plainVariance(sample)) / fit.standardError ** 2;
      return ratio > 0 && Number.isFinite(ratio) ? ratio : null;
    },
    subgroups: (covariate) =>
      subgroupsOf(experiment, covariate, function* (inLevel): Work<Analysis | null> {
        try {
          const inBoth: Within = (position) => inLevel(position) && (within?.(position) ?? true);
          return yield* analyzeWithin(experiment, comparison, options, inBoth);
        } catch (error) {
          // The whole trial had an estimate, so whatever is refused here is refused for this subgroup's data.
          if (error instanceof FlymatchError) return null;
          throw error;
        }
      }),
  };
}

/** The API's default of 0 stands for no effect under every measure. No ratio or probability could be tested at 0. */
function onScale({ measure }: Comparison, nullEffect: number | null | undefined): number {
  if (!nullEffect) return 0;
  const value = scaleOf(measure).toScale(nullEffect);
  const isProbability = measure === "WIN_PROBABILITY";
  if (Number.isFinite(value) && !(isProbability && Math.abs(value) >= 0.5)) return value;
  const [range, none] = isProbability ? ["between 0 and 1", 0.5] : ["above 0", 1];
  const message = `A ${measure} lies ${range}, and no effect is ${none}, but got ${nullEffect}.`;
  throw badInput([{ path: "nullEffect", message }]);
}
