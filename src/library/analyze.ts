import { analyzeExperiment } from "../inference/analyze.ts";
import { type AnalyzeInput, experimentFromRows } from "../inference/experiment/from-rows.ts";
import type { Analysis, Bootstrap, Estimator, Interval, Warning } from "../inference/types.ts";
import { finish } from "../math/work.ts";

export interface InferenceOptions {
  /** Default POOLED. */
  estimator?: Estimator;
  /** Of the draws and resamples. The default is the service's, so both give the same numbers. */
  seed?: string;
}

export interface RandomizationResult {
  pValue: number;
  interval: Interval;
  draws: number;
  exhaustive: boolean;
}

/** An estimate. Each method computes its test or interval when called, with the API's defaults. */
export interface Inference extends Omit<Analysis, "warnings" | "randomization" | "bootstrap"> {
  warnings: Warning[];
  randomization(options?: { nullEffect?: number; level?: number; draws?: number }): RandomizationResult;
  bootstrap(options?: { level?: number; resamples?: number }): Bootstrap;
}

/** Inference for a finished experiment. */
export function analyze(
  input: AnalyzeInput,
  { estimator = "POOLED", seed }: InferenceOptions = {},
): Inference {
  const analysis = finish(analyzeExperiment(experimentFromRows(input), { estimator, seed }));
  return {
    ...analysis,
    warnings: finish(analysis.warnings()),
    randomization({ level, ...options } = {}) {
      const test = finish(analysis.randomization(options));
      const { pValue, draws, exhaustive } = test;
      return { pValue, draws, exhaustive, interval: finish(test.interval(level)) };
    },
    bootstrap: (options) => finish(analysis.bootstrap(options)),
  };
}
