import { analyzeExperiment } from "../core/analysis/analyze.ts";
import { type AnalyzedRow, analyzeAll } from "../core/analysis/analyze-all.ts";
import { type Dropout, dropoutOf } from "../core/analysis/dropout/index.ts";
import { choicesFor } from "../core/analysis/measures/index.ts";
import {
  aloneRow,
  type Dataset,
  type DrawnRow,
  type DrawnTest,
  drawnTestOf,
  type Result as Judged,
  restsOnDraws,
  resultsOf,
  warningsOf,
} from "../core/analysis/results.ts";
import { type AnalyzeInput, experimentFromRows } from "../core/analysis/sample/from-rows.ts";
import type {
  Analysis,
  ArmEstimate,
  Bootstrap,
  ComparisonInput,
  Estimator,
  Interval,
  Measure,
  MeasureChoice,
  Warning,
} from "../core/analysis/types.ts";
import { finish } from "../core/math/work.ts";
import { type Summary, summarize } from "../present/summary.ts";

export interface InferenceOptions {
  /** Default POOLED. */
  estimator?: Estimator;
  /** Of the draws and resamples. The default is the service's, so both give the same numbers. */
  seed?: string;
  comparison?: ComparisonInput;
}

/** The `measure` is for each outcome that it suits. The others keep their default. */
export type ResultsOptions = Omit<InferenceOptions, "comparison"> & MeasureChoice;

export interface RandomizationResult extends DrawnTest {
  /** Unbounded unless the inference `hasRandomizationInterval`: use the Wald interval then. */
  interval: Interval;
}

type Deferred =
  | "within"
  | "arms"
  | "warnings"
  | "randomization"
  | "bootstrap"
  | "relativePrecision"
  | "subgroups"
  | "asEnrolled";

/** An estimate. Each method computes its test or interval when called, with the API's defaults. */
export interface Inference extends Omit<Analysis, Deferred> {
  measure: Measure;
  arms: ArmEstimate[];
  warnings: Warning[];
  relativePrecision: number | null;
  randomization(options?: { nullEffect?: number; level?: number; draws?: number }): RandomizationResult;
  bootstrap(options?: { level?: number; resamples?: number }): Bootstrap;
  /** Dropout by arm, its test, Lee's bounds, and the effect with the excluded and on everybody. */
  dropout(options?: { level?: number }): Dropout;
  /** Lee's. Null if nobody was lost. They are computed when read. */
  readonly dropoutBounds: Interval | null;
  subgroups(covariate: string): {
    levels: { level: string; inference: Inference | null }[];
    interactionPValue: number | null;
  };
  /** Its verdict and the same in words, as if it were the only comparison. */
  summary(options?: { level?: number; draws?: number }): Summary;
}

export interface Result extends Omit<AnalyzedRow, "analysis"> {
  inference: Inference | null;
  /** What every front end shows for this row, corrected for its family. It is computed when first read. */
  readonly summary: Summary | null;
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
  return inferenceOn({ experiment: experimentFromRows(input) }, options);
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
export function results(input: AnalyzeInput, options: ResultsOptions = {}): Result[] {
  return resultsOn({ experiment: experimentFromRows(input) }, options);
}

export function inferenceOn(dataset: Dataset, options: InferenceOptions): Inference {
  return finished(dataset, finish(analyzeExperiment(dataset.experiment, options)));
}

/** `look` is the data of the latest planned look. The primary outcome's rows, which come first, are from those. */
export function resultsOn(dataset: Dataset, options: ResultsOptions, look?: Dataset): Result[] {
  const rowsOf = ({ experiment }: Dataset): AnalyzedRow[] =>
    finish(analyzeAll(experiment, options, { measures: choicesFor(experiment.outcomes, options) }));
  const rows = rowsOf(dataset);
  const earlier = look ? rowsOf(look).filter(({ outcome }) => outcome === rows[0].outcome) : [];
  const atLook = look ? judge(look, earlier) : [];
  let judged: Judged[] | undefined;
  return [...earlier, ...rows.slice(earlier.length)].map(({ analysis, ...row }, at) => ({
    ...row,
    inference: analysis && finished(look && at < earlier.length ? look : dataset, analysis),
    get summary() {
      judged ??= judge(
        dataset,
        rows.map((own, index) => ({ ...own, atLook: atLook[index] })),
      );
      return summarize(judged[at]);
    },
  }));
}

function judge(
  dataset: Dataset,
  rows: DrawnRow[],
  options: { level?: number; draws?: number } = {},
): Judged[] {
  const drawn = rows.map((row) => ({
    ...row,
    drawn: row.analysis && restsOnDraws(dataset, row) ? finish(drawnTestOf(row.analysis, options)) : null,
  }));
  return finish(resultsOf(dataset, drawn, { jointLevel: options.level }));
}

/** The library has no other requests to pause for, so it runs each piece of work to its end. */
function finished(dataset: Dataset, analysis: Analysis): Inference {
  return {
    ...analysis,
    measure: analysis.comparison.measure,
    arms: finish(analysis.arms()),
    warnings: finish(warningsOf(dataset, analysis)),
    relativePrecision: finish(analysis.relativePrecision()),
    randomization(options) {
      const test = finish(drawnTestOf(analysis, options));
      return { ...test, interval: test.interval ?? { lower: null, upper: null } };
    },
    bootstrap: (options) => finish(analysis.bootstrap(options)),
    dropout: (options) => finish(dropoutOf(dataset, analysis, options?.level)),
    get dropoutBounds() {
      return finish(dropoutOf(dataset, analysis)).bounds;
    },
    subgroups(covariate) {
      const { levels, interactionPValue } = finish(analysis.subgroups(covariate));
      const inferenceOf = (own: Analysis | null): Inference | null => own && finished(dataset, own);
      return {
        levels: levels.map(({ level, analysis: own }) => ({ level, inference: inferenceOf(own) })),
        interactionPValue,
      };
    },
    summary: (options) => summarize(judge(dataset, [aloneRow(analysis)], options)[0]) as Summary,
  };
}
