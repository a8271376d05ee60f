import { badInput, FlymatchError } from "../errors.ts";
import { streamsFrom } from "../math/random.ts";
import { done, type Work } from "../math/work.ts";
import { type Experiment, withEnrolledValues } from "../trial/experiment.ts";
import { checkArguments, DEFAULT_DRAWS, DEFAULT_LEVEL } from "./arguments.ts";
import { armEstimates, armHistograms } from "./arms.ts";
import { defineComparison } from "./comparison.ts";
import { unevenCorrections } from "./diagnostics/corrections.ts";
import { warningsAbout } from "./diagnostics/warnings.ts";
import { coinVariance } from "./estimators/variance.ts";
import { type Figures, type Fitted, figuresOf, fitQuestion, type Question } from "./fitted.ts";
import { anytimeInterval } from "./intervals/anytime.ts";
import { bootstrap } from "./intervals/bootstrap.ts";
import { hasRandomizationInterval, randomizationOf } from "./intervals/randomization.ts";
import { spanOf } from "./intervals/score.ts";
import { waldTest } from "./intervals/wald.ts";
import { scaleOf } from "./measures/index.ts";
import { membersOf, unitsOf } from "./sample/clusters.ts";
import { type Measured, measuredOf, type Within } from "./sample/measured.ts";
import { type Answer, subgroupsOf } from "./subgroups.ts";
import {
  type Analysis,
  type Bootstrap,
  type Comparison,
  type ComparisonInput,
  DEFAULT_ESTIMATOR,
  type Estimator,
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
  const comparison = defineComparison(experiment, options.comparison);
  const estimator = options.estimator ?? DEFAULT_ESTIMATOR;
  return (yield* answer({ experiment: unitsOf(experiment), comparison, estimator }, options.seed)).analysis;
}

function* answer(question: Question, seed: AnalysisOptions["seed"]): Work<Answer> {
  const fitted = yield* fitQuestion(question);
  const figures = yield* figuresOf(fitted, question.within);
  return { analysis: analysisOf(question, seed, figures, () => done(fitted)), figures };
}

/** Takes a fit's results from the scale of its scores to the measure's own terms. `load` gives the fit's rows. */
export function analysisOf(
  question: Question,
  givenSeed: AnalysisOptions["seed"],
  figures: Figures,
  load: () => Work<Fitted>,
): Analysis {
  const { experiment, comparison, estimator, within } = question;
  const seed = givenSeed ?? DEFAULT_INFERENCE_SEED;
  const { noEffect, toEffect } = scaleOf(comparison.measure);
  const measured = (): Measured => measuredOf(experiment, comparison, within);
  const inOwnTerms = ({ lower, upper }: Interval): Interval => ({
    // A ratio that has no lower limit is still not below 0.
    lower: lower === null ? (noEffect === 1 && upper !== null ? 0 : null) : toEffect(lower),
    upper: upper === null ? null : toEffect(upper),
  });
  const { scoreTest } = figures;
  let warnings: Warning[] | undefined;
  const analysis: Analysis = {
    estimator,
    comparison,
    within,
    estimate: toEffect(figures.estimate),
    noEffect,
    subjectsUsed: figures.subjectsUsed,
    phasesUsed: figures.phasesUsed,
    ...figures.clustering,
    seed,
    hasRandomizationTest: comparison.arm !== null,
    hasRandomizationInterval: hasRandomizationInterval(comparison),
    arms: () => armEstimates(membersOf(measured()), figures.adjustments),
    histograms: () => armHistograms(membersOf(measured())),
    *warnings(): Work<Warning[]> {
      warnings ??= [
        ...(yield* warningsAbout(question, yield* load(), scoreTest)),
        yield* unevenCorrections(measured(), analysis),
      ].filter((warning) => warning !== null);
      return warnings;
    },
    wald({ nullEffect, level = DEFAULT_LEVEL, smallSample = true } = {}): WaldTest {
      checkArguments({ nullEffect, level });
      const test = waldTest(figures, onScale(comparison, nullEffect), level, smallSample);
      return { ...test, interval: inOwnTerms(test.interval) };
    },
    *randomization({ nullEffect, draws = DEFAULT_DRAWS } = {}): Work<RandomizationTest> {
      checkArguments({ nullEffect, draws });
      const tested = onScale(comparison, nullEffect);
      const fitted = { ...(yield* load()), estimator, measured, scoreTest };
      return yield* randomizationOf(fitted, tested, draws, streamsFrom(seed));
    },
    *bootstrap({ level = DEFAULT_LEVEL, resamples = DEFAULT_DRAWS } = {}): Work<Bootstrap> {
      checkArguments({ level, resamples });
      const fit = { ...(yield* load()).fit, degreesOfFreedom: figures.degreesOfFreedom };
      const result = yield* bootstrap(fit, level, resamples, streamsFrom(seed));
      // Resampling a few events or uneven clusters understates their noise, so the interval is widened to hold `wald`'s too.
      const interval =
        figures.fewEvents || experiment.members
          ? spanOf(result.interval, waldTest(figures, 0, level, true).interval)
          : result.interval;
      return { ...result, interval: inOwnTerms(interval) };
    },
    anytimeInterval({ level = DEFAULT_LEVEL } = {}): Interval {
      checkArguments({ level });
      // One look with too small a standard error spoils all the others.
      if (figures.isErrorUnsteady) return { lower: null, upper: null };
      return inOwnTerms(anytimeInterval(figures, figures.comparedSize, level));
    },
    *relativePrecision(): Work<number | null> {
      const ratio = (yield* coinVariance((yield* load()).sample)) / figures.standardError ** 2;
      return ratio > 0 && Number.isFinite(ratio) ? ratio : null;
    },
    *asEnrolled(): Work<Analysis | null> {
      const enrolled = withEnrolledValues(experiment.members ?? experiment);
      const found =
        enrolled && (yield* answerIfPossible({ ...question, experiment: unitsOf(enrolled) }, seed));
      return found?.analysis ?? null;
    },
    subgroups: (covariate) =>
      subgroupsOf(experiment, covariate, (inLevel) => {
        const inBoth: Within = (position) => inLevel(position) && (within?.(position) ?? true);
        return answerIfPossible({ ...question, within: inBoth }, seed);
      }),
  };
  return analysis;
}

/** Null if the question is refused. It varies one that was answered, so only its data can be at fault. */
export function* answerIfPossible(question: Question, seed: string): Work<Answer | null> {
  try {
    return yield* answer(question, seed);
  } catch (error) {
    if (error instanceof FlymatchError) return null;
    throw error;
  }
}

/** The API's default of 0 stands for no effect under every measure. No ratio or probability could be tested at 0. */
function onScale({ measure }: Comparison, nullEffect: number | null | undefined): number {
  if (!nullEffect) return 0;
  const { toScale, noEffect, range } = scaleOf(measure);
  const [lower, upper] = range;
  if (nullEffect > lower && nullEffect < upper) return toScale(nullEffect);
  const lies = upper < Infinity ? `between ${lower} and ${upper}` : `above ${lower}`;
  const message = `A ${measure} lies ${lies}, and no effect is ${noEffect}, but got ${nullEffect}.`;
  throw badInput([{ path: "nullEffect", message }]);
}
