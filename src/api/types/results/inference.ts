import { withSubjectIds } from "../../../core/analysis/diagnostics/outliers.ts";
import type { Analysis, Experiment, Interval, Warning } from "../../../core/analysis/types.ts";
import { badInput } from "../../../core/errors.ts";
import { asEnrolledWithinBudget, spendDraws } from "../../../service/results/costs.ts";
import type { Scheduler } from "../../../service/scheduler.ts";
import { builder } from "../../builder.ts";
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

export const SEED = { description: "Of the draws and resamples. The default is a constant." } as const;

export const LEVEL = {
  required: true,
  defaultValue: 0.95,
  description: "The interval's confidence level.",
} as const;
export const DRAWS = {
  required: true,
  defaultValue: 1999,
  description: "How many assignments to draw.",
} as const;
const NULL_EFFECT = {
  required: true,
  defaultValue: 0,
  description:
    "The effect to test against. 0 stands for no effect under every measure: a ratio of 1, or a win probability of 0.5.",
} as const;

export const InferenceType = builder.objectRef<Inference>("Inference").implement({
  description:
    "An estimate of one effect. A ratio's estimate and intervals are ratios. Tests and intervals are computed only when asked for.",
  fields: (t) => ({
    estimator: t.field({
      type: EstimatorEnum,
      description: "The estimator used.",
      resolve: ({ analysis }) => analysis.estimator,
    }),
    estimate: t.float({
      description: "The arm against the reference: their difference, or the measure that was asked for.",
      resolve: ({ analysis }) => analysis.estimate,
    }),
    measure: t.field({
      type: MeasureEnum,
      description: "What the estimate is.",
      resolve: ({ analysis }) => analysis.comparison.measure,
    }),
    noEffect: t.float({
      description: "The measure's value when the arms do not differ.",
      resolve: ({ analysis }) => analysis.noEffect,
    }),
    outcome: t.string({
      description: "The outcome's name.",
      resolve: ({ analysis }) => analysis.comparison.outcome.name,
    }),
    arm: t.string({
      nullable: true,
      description: "The arm or level that is compared. Null for any other contrast.",
      resolve: ({ analysis }) => analysis.comparison.arm,
    }),
    versus: t.string({
      nullable: true,
      description: "The arm or level that it is compared with.",
      resolve: ({ analysis }) => analysis.comparison.versus,
    }),
    factor: t.string({
      nullable: true,
      description: "The factor, if this is a main effect.",
      resolve: ({ analysis }) => analysis.comparison.factor,
    }),
    hasRandomizationTest: t.boolean({
      description: "False for a contrast that is neither two arms nor a main effect.",
      resolve: ({ analysis }) => analysis.hasRandomizationTest,
    }),
    hasRandomizationInterval: t.boolean({
      description: "True only where there is a test, of the difference in a NUMERIC or BINARY outcome.",
      resolve: ({ analysis }) => analysis.hasRandomizationInterval,
    }),
    subjectsUsed: t.int({
      description: "Subjects of the compared arms whose response entered the analysis.",
      resolve: ({ analysis }) => analysis.subjectsUsed,
    }),
    arms: t.field({
      type: [ArmEstimateType],
      description: "The arms that are compared, the reference first.",
      resolve: ({ analysis }, _, { call }) => call.scheduler.finish(() => analysis.arms()),
    }),
    histograms: t.field({
      type: [ArmHistogramType],
      nullable: true,
      description: "For drawing the same arms, over the same bins. Null for a time to event.",
      resolve: ({ analysis }, _, { call }) => call.scheduler.finish(() => analysis.histograms()),
    }),
    seed: t.string({
      description: "Of the draws and resamples. Unrelated to the trial's seed.",
      resolve: ({ analysis }) => analysis.seed,
    }),
    version: t.exposeInt("version", {
      nullable: true,
      description: "The trial's version that was analysed. Null from `analyze`.",
    }),
    warnings: t.field({
      type: [WarningType],
      description: "Read these before quoting a number.",
      resolve: async (inference, _, { call }) => {
        const { externalIdAt } = inference;
        const named = async (warning: Warning): Promise<Warning> => {
          if (!warning.subjects || !externalIdAt) return warning;
          return withSubjectIds(warning, await Promise.all(warning.subjects.map(externalIdAt)));
        };
        return Promise.all((await warningsOf(inference, call.scheduler)).map(named));
      },
    }),
    wald: t.field({
      type: WaldTestType,
      description: "The test and interval from the estimate's standard error.",
      args: {
        nullEffect: t.arg.float(NULL_EFFECT),
        level: t.arg.float(LEVEL),
        smallSample: t.arg.boolean({
          required: true,
          defaultValue: true,
          description: "False gives the paper's z test under matching, and never a score test.",
        }),
      },
      resolve: ({ analysis }, args) => analysis.wald(args),
    }),
    randomization: t.field({
      type: RandomizationTestType,
      description: "The test against other assignments that the design could have made, and its interval.",
      args: {
        nullEffect: t.arg.float(NULL_EFFECT),
        level: t.arg.float(LEVEL),
        draws: t.arg.int(DRAWS),
      },
      resolve: (inference, args, { call }) => randomizationOf(inference, args, call.scheduler),
    }),
    bootstrap: t.field({
      type: BootstrapType,
      description: "The standard error and interval from resampling matches, and other subjects within arm.",
      args: {
        level: t.arg.float(LEVEL),
        resamples: t.arg.int({ required: true, defaultValue: 1999, description: "How many resamples." }),
      },
      resolve: ({ analysis, experiment }, args, { call: { scheduler } }) => {
        spendDraws(scheduler, experiment, args.resamples);
        return scheduler.finish(() => analysis.bootstrap(args));
      },
    }),
    anytimeInterval: t.field({
      type: IntervalType,
      description: "Holds however often it is looked at while the trial runs.",
      args: { level: t.arg.float(LEVEL) },
      resolve: ({ analysis }, args) => analysis.anytimeInterval(args),
    }),
    relativePrecision: t.float({
      nullable: true,
      description:
        "The squared standard error of the plain, unadjusted estimate, over this estimate's. At 1.5, the plain analysis would need about 1.5 times the subjects. Itself an estimate; null where either error is 0.",
      resolve: ({ analysis }, _, { call }) => call.scheduler.finish(() => analysis.relativePrecision()),
    }),
  }),
});

builder.objectField(InferenceType, "asEnrolled", (t) =>
  t.field({
    type: InferenceType,
    nullable: true,
    description:
      "The same analysis on the covariates as they were at enrollment. Null if none has been corrected, or they give no estimate.",
    resolve: async ({ analysis: current, drawnTests: _, ...analyzed }, __, { call: { scheduler } }) => {
      const analysis = await asEnrolledWithinBudget(scheduler, analyzed.experiment, current);
      return analysis && { ...analyzed, analysis };
    },
  }),
);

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
