import { withSubjectIds } from "../../../core/analysis/diagnostics/outliers.ts";
import type { Analysis, Experiment, Interval, Warning } from "../../../core/analysis/types.ts";
import { badInput } from "../../../core/errors.ts";
import { asEnrolledWithinBudget, spendDraws } from "../../../service/results/costs.ts";
import type { Scheduler } from "../../../service/scheduler.ts";
import { objectType, optional, required, withDefault } from "../../declare.ts";
import { EstimatorEnum } from "../enums.ts";
import { MeasureEnum } from "./comparison.ts";
import {
  ArmEstimateType,
  ArmHistogramType,
  BootstrapType,
  type DrawnTest,
  IntervalType,
  RandomizationTestType,
  WaldTestType,
  WarningType,
} from "./inference-results.ts";

/** What an analysis is of. */
export interface Analyzed {
  experiment: Experiment;
  version: number | null;
  trialWarnings: Warning[];
  /** Only a stored trial's subjects have ids. */
  externalIdAt?(position: number): Promise<string>;
}

export interface Inference extends Analyzed {
  analysis: Analysis;
  /** The randomization tests asked for so far, by their arguments. */
  drawnTests?: Map<string, Promise<DrawnTest>>;
}

export const SEED = optional("String", "Of the draws and resamples. The default is a constant.");

export const LEVEL = withDefault(0.95, required("Float", "The interval's confidence level."));
export const DRAWS = withDefault(1999, required("Int", "How many assignments to draw."));
const NULL_EFFECT = withDefault(
  0,
  required(
    "Float",
    "The effect to test against. 0 stands for no effect under every measure: a ratio of 1, or a win probability of 0.5.",
  ),
);

export const InferenceType = objectType<Inference>(
  "Inference",
  "An estimate of one effect. A ratio's estimate and intervals are ratios. Tests and intervals are computed only when asked for.",
).withFields({
  outcome: required("String", "The outcome's name.", ({ analysis }) => analysis.comparison.outcome.name),
  arms: required(
    [ArmEstimateType],
    "The arms that are compared, the reference first.",
    ({ analysis }, _, { call }) => call.scheduler.finish(() => analysis.arms()),
  ),
  histograms: optional(
    [ArmHistogramType],
    "For drawing the same arms, over the same bins. Null for a time to event.",
    ({ analysis }, _, { call }) => call.scheduler.finish(() => analysis.histograms()),
  ),
  version: optional("Int", "The trial's version that was analysed. Null from `analyze`."),
  warnings: required([WarningType], "Read these before quoting a number.", async (inference, _, { call }) => {
    const { externalIdAt } = inference;
    const named = async (warning: Warning): Promise<Warning> => {
      if (!warning.subjects || !externalIdAt) return warning;
      return withSubjectIds(warning, await Promise.all(warning.subjects.map(externalIdAt)));
    };
    return Promise.all((await warningsOf(inference, call.scheduler)).map(named));
  }),
  wald: required(
    WaldTestType,
    "The test and interval from the estimate's standard error.",
    {
      nullEffect: NULL_EFFECT,
      level: LEVEL,
      smallSample: withDefault(
        true,
        required("Boolean", "False gives the paper's z test under matching, and never a score test."),
      ),
    },
    ({ analysis }, args) => analysis.wald(args),
  ),
  randomization: required(
    RandomizationTestType,
    "The test against other assignments that the design could have made, and its interval.",
    { nullEffect: NULL_EFFECT, level: LEVEL, draws: DRAWS },
    (inference, args, { call }) => randomizationOf(inference, args, call.scheduler),
  ),
  bootstrap: required(
    BootstrapType,
    "The standard error and interval from resampling matches, and other subjects within arm.",
    { level: LEVEL, resamples: withDefault(1999, required("Int", "How many resamples.")) },
    ({ analysis, experiment }, args, { call: { scheduler } }) => {
      spendDraws(scheduler, experiment, args.resamples);
      return scheduler.finish(() => analysis.bootstrap(args));
    },
  ),
  anytimeInterval: required(
    IntervalType,
    "Holds however often it is looked at while the trial runs.",
    { level: LEVEL },
    ({ analysis }, args) => analysis.anytimeInterval(args),
  ),
  relativePrecision: optional(
    "Float",
    "The squared standard error of the plain, unadjusted estimate, over this estimate's. At 1.5, the plain analysis would need about 1.5 times the subjects. Itself an estimate; null where either error is 0.",
    ({ analysis }, _, { call }) => call.scheduler.finish(() => analysis.relativePrecision()),
  ),
});

InferenceType.through(({ analysis }) => analysis.comparison).withFields({
  measure: required(MeasureEnum, "What the estimate is."),
  arm: optional("String", "The arm or level that is compared. Null for any other contrast."),
  versus: optional("String", "The arm or level that it is compared with."),
  factor: optional("String", "The factor, if this is a main effect."),
});

InferenceType.through(({ analysis }) => analysis).withFields({
  estimator: required(EstimatorEnum, "The estimator used."),
  estimate: required(
    "Float",
    "The arm against the reference: their difference, or the measure that was asked for.",
  ),
  noEffect: required("Float", "The measure's value when the arms do not differ."),
  hasRandomizationTest: required(
    "Boolean",
    "False for a contrast that is neither two arms nor a main effect.",
  ),
  hasRandomizationInterval: required(
    "Boolean",
    "True only where there is a test, of the difference in a NUMERIC or BINARY outcome.",
  ),
  subjectsUsed: required("Int", "Subjects of the compared arms whose response entered the analysis."),
  seed: required("String", "Of the draws and resamples. Unrelated to the trial's seed."),
});

InferenceType.withFields({
  asEnrolled: optional(
    InferenceType,
    "The same analysis on the covariates as they were at enrollment. Null if none has been corrected, or they give no estimate.",
    async ({ analysis: current, drawnTests: _, ...analyzed }, __, { call: { scheduler } }) => {
      const analysis = await asEnrolledWithinBudget(scheduler, analyzed.experiment, current);
      return analysis && { ...analyzed, analysis };
    },
  ),
});

export async function warningsOf(
  { trialWarnings, analysis }: Inference,
  scheduler: Scheduler,
): Promise<Warning[]> {
  return [...trialWarnings, ...(await scheduler.finish(() => analysis.warnings()))];
}

/** A test and its interval are computed and charged once, however many fields ask for them. */
export function randomizationOf(
  inference: Inference,
  { level, nullEffect, draws }: { level: number; nullEffect: number; draws: number },
  scheduler: Scheduler,
): Promise<DrawnTest> {
  async function draw(): Promise<DrawnTest> {
    if (!(level > 0 && level < 1))
      throw badInput([{ path: "level", message: "Must be between 0 and 1, such as 0.95." }]);
    spendDraws(scheduler, inference.experiment, draws);
    const test = await scheduler.finish(() => inference.analysis.randomization({ nullEffect, draws }));
    let interval: Promise<Interval> | undefined;
    return { test, interval: () => (interval ??= scheduler.finish(() => test.interval(level))) };
  }
  const key = [level, nullEffect, draws].join();
  inference.drawnTests ??= new Map();
  const drawn = inference.drawnTests.get(key) ?? draw();
  inference.drawnTests.set(key, drawn);
  return drawn;
}
