import { analyzeExperiment } from "../core/analysis/analyze.ts";
import { analyzeAll } from "../core/analysis/analyze-all.ts";
import { DEFAULT_LEVEL } from "../core/analysis/arguments.ts";
import { restsOnAnytime } from "../core/analysis/progress.ts";
import { type AnalyzeInput, experimentFromRows } from "../core/analysis/sample/from-rows.ts";
import type {
  Analysis,
  Result as AnalysisResult,
  ArmEstimate,
  Bootstrap,
  ComparisonInput,
  Estimator,
  Experiment,
  Interval,
  Measure,
  Warning,
} from "../core/analysis/types.ts";
import { finish } from "../core/math/work.ts";
import { evidenceOf } from "../present/evidence.ts";
import { type Summary, summarize } from "../present/summary.ts";

export interface InferenceOptions {
  /** Default POOLED. */
  estimator?: Estimator;
  /** Of the draws and resamples. The default is the service's, so both give the same numbers. */
  seed?: string;
  comparison?: ComparisonInput;
}

export interface RandomizationResult {
  pValue: number;
  /** Unbounded unless the inference `hasRandomizationInterval`: use the Wald interval then. */
  interval: Interval;
  draws: number;
  exhaustive: boolean;
}

type Deferred =
  "arms" | "warnings" | "randomization" | "bootstrap" | "relativePrecision" | "subgroups" | "asEnrolled";

/** An estimate. Each method computes its test or interval when called, with the API's defaults. */
export interface Inference extends Omit<Analysis, Deferred> {
  measure: Measure;
  arms: ArmEstimate[];
  warnings: Warning[];
  relativePrecision: number | null;
  randomization(options?: { nullEffect?: number; level?: number; draws?: number }): RandomizationResult;
  bootstrap(options?: { level?: number; resamples?: number }): Bootstrap;
  subgroups(covariate: string): {
    levels: { level: string; inference: Inference | null }[];
    interactionPValue: number | null;
  };
  /** The result in words, for a trial that has ended. */
  summary(options?: { level?: number; draws?: number }): Summary;
}

export interface Result extends Omit<AnalysisResult, "analysis"> {
  inference: Inference | null;
}

/**
 * Estimates one effect in a finished experiment.
 *
 * @example
 * const subjects = [1, 2, 3, 5, 6, 10].map((response, index) => ({ treated: index > 2, response }));
 * analyze({ design: { kind: "BERNOULLI" }, covariates: [], subjects }).estimate; // 5
 *
 * @throws {FlymatchError} `BAD_USER_INPUT` naming each bad field, `INSUFFICIENT_DATA` or `LIMIT_EXCEEDED`.
 */
export function analyze(input: AnalyzeInput, options: InferenceOptions = {}): Inference {
  return inferenceOn(experimentFromRows(input), options);
}

/**
 * Estimates every outcome for every arm against the first, with Holm's correction.
 *
 * @example
 * const arms = ["control", "video", "quiz"];
 * const subjects = [3, 5, 4, 2, 7, 5, 4, 6, 3].map((response, index) => ({ arm: arms[index % 3], response }));
 * results({ arms, design: { kind: "BERNOULLI" }, covariates: [], subjects }).map((result) => result.adjustedPValue);
 *
 * @throws {FlymatchError} `BAD_USER_INPUT` naming each bad field, or `LIMIT_EXCEEDED`.
 */
export function results(input: AnalyzeInput, options: Omit<InferenceOptions, "comparison"> = {}): Result[] {
  return resultsOn(experimentFromRows(input), options);
}

export function inferenceOn(
  experiment: Experiment,
  options: InferenceOptions,
  trialWarnings: Warning[] = [],
): Inference {
  return finished(experiment, finish(analyzeExperiment(experiment, options)), trialWarnings);
}

export function resultsOn(
  experiment: Experiment,
  options: Omit<InferenceOptions, "comparison">,
  trialWarnings: Warning[] = [],
): Result[] {
  return finish(analyzeAll(experiment, options)).map(({ analysis, ...result }) => ({
    ...result,
    inference: analysis && finished(experiment, analysis, trialWarnings),
  }));
}

/** The library has no other requests to pause for, so it runs each piece of work to its end. */
function finished(experiment: Experiment, analysis: Analysis, trialWarnings: Warning[]): Inference {
  const warnings = [...trialWarnings, ...finish(analysis.warnings())];
  const randomization: Inference["randomization"] = ({ level, ...options } = {}) => {
    const test = finish(analysis.randomization(options));
    const interval = analysis.hasRandomizationInterval
      ? finish(test.interval(level))
      : { lower: null, upper: null };
    return { pValue: test.pValue, draws: test.draws, exhaustive: test.exhaustive, interval };
  };
  return {
    ...analysis,
    measure: analysis.comparison.measure,
    arms: finish(analysis.arms()),
    warnings,
    relativePrecision: finish(analysis.relativePrecision()),
    randomization,
    bootstrap: (options) => finish(analysis.bootstrap(options)),
    subgroups(covariate) {
      const { levels, interactionPValue } = finish(analysis.subgroups(covariate));
      return {
        levels: levels.map(({ level, analysis: own }) => ({
          level,
          inference: own && finished(experiment, own, trialWarnings),
        })),
        interactionPValue,
      };
    },
    summary({ level = DEFAULT_LEVEL, draws } = {}) {
      const drawn =
        analysis.hasRandomizationInterval && !restsOnAnytime(warnings)
          ? randomization({ level, draws })
          : null;
      return summarize(finish(evidenceOf(experiment, analysis, { level, warnings, randomization: drawn })));
    },
  };
}
