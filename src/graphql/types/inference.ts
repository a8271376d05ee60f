import { Encoding } from "../../design/encoding.ts";
import { badInput } from "../../errors.ts";
import { analyzeExperiment } from "../../inference/analyze.ts";
import { withSubjectIds } from "../../inference/diagnostics/outliers.ts";
import { relativePrecision } from "../../inference/relative-precision.ts";
import type { Analysis, Estimator, Experiment, Interval, Warning } from "../../inference/types.ts";
import { interimWarnings } from "../../wording/interim.ts";
import { builder } from "../builder.ts";
import type { Scheduler } from "../request/scheduler.ts";
import { EstimatorEnum } from "./enums.ts";
import {
  ArmEstimateType,
  BootstrapType,
  type DrawnTest,
  IntervalType,
  RandomizationTestType,
  WaldTestType,
  WarningType,
} from "./inference-results.ts";
import { TrialType } from "./trial.ts";

export interface Inference {
  experiment: Experiment;
  analysis: Analysis;
  /** Control first. */
  armNames: readonly string[];
  version: number | null;
  trialWarnings: Warning[];
  /** Only a stored trial's subjects have ids. */
  externalIdAt?(position: number): Promise<string>;
  /** The randomization tests asked for so far, by their arguments. */
  drawnTests?: Map<string, Promise<DrawnTest>>;
}

/** A fit has a cost of its own, however few subjects there are. */
const FIT_OVERHEAD = 15_000;

export const SEED = { description: "Of the draws and resamples. The default is a constant." } as const;

export function fitWithin(
  scheduler: Scheduler,
  experiment: Experiment,
  estimator: Estimator,
  seed: string | null | undefined,
): Promise<Analysis> {
  const { width } = new Encoding(experiment.covariates);
  scheduler.budget.spend(
    "fittedValues",
    FIT_OVERHEAD + (experiment.treated.length + 4 * width) * (width + 4),
  );
  return scheduler.finish(() => analyzeExperiment(experiment, { estimator, seed: seed ?? undefined }));
}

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
const NULL_EFFECT = { required: true, defaultValue: 0, description: "The effect to test against." } as const;

export const InferenceType = builder.objectRef<Inference>("Inference").implement({
  description: "An estimate of the treatment effect. Tests and intervals are computed only when asked for.",
  fields: (t) => ({
    estimator: t.field({
      type: EstimatorEnum,
      description: "The estimator used.",
      resolve: ({ analysis }) => analysis.estimator,
    }),
    estimate: t.float({
      description: "Treatment minus control.",
      resolve: ({ analysis }) => analysis.estimate,
    }),
    subjectsUsed: t.int({
      description: "Subjects whose response entered the analysis.",
      resolve: ({ analysis }) => analysis.subjectsUsed,
    }),
    arms: t.field({
      type: [ArmEstimateType],
      description: "The arms that are compared, the reference first.",
      resolve: ({ analysis }) => analysis.arms,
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
          description: "False gives the paper's z test.",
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
      description: "The standard error and interval from resampling pairs, and other subjects within arm.",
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
        "The squared standard error of a plain difference in means, over this estimate's. At 1.5, the plain analysis would need about 1.5 times the subjects. Itself an estimate; null where either error is 0.",
      resolve: ({ analysis, experiment }, _, { call: { scheduler } }) => {
        scheduler.budget.spend("fittedValues", experiment.treated.length);
        return scheduler.finish(() => relativePrecision(experiment, analysis));
      },
    }),
  }),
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

/** A draw is kept in memory however small the trial, and its work grows with the columns. */
function spendDraws({ budget }: Scheduler, { treated, covariates }: Experiment, draws: number): void {
  const wideness = Math.max(1, new Encoding(covariates).width / 20);
  budget.spend("draws", Math.max(2_500, treated.length * wideness) * draws);
}

builder.objectField(TrialType, "inference", (t) =>
  t.field({
    type: InferenceType,
    nullable: true,
    description: "Same data, arguments and seed, same answer.",
    args: {
      estimator: t.arg({ type: EstimatorEnum, description: "Default: the trial's primaryEstimator." }),
      seed: t.arg.string(SEED),
      asOf: t.arg.int({ description: "An earlier version of the trial." }),
    },
    resolve: async (trial, { estimator, seed, asOf }, { call: { reader, scheduler } }) => {
      const version = asOf ?? trial.version;
      if (version < 1 || version > trial.version) {
        throw badInput([{ path: "asOf", message: `Must be a version from 1 to ${trial.version}.` }]);
      }
      const { experiment, status, awaited } = await reader.snapshot(trial, version, scheduler);
      const analysis = await fitWithin(
        scheduler,
        experiment,
        estimator ?? trial.settings.primaryEstimator,
        seed,
      );
      const externalIdAt = async (position: number): Promise<string> =>
        (await reader.subject(trial.id, position + 1)).externalId;
      const trialWarnings = interimWarnings(status, awaited);
      return { experiment, analysis, armNames: trial.settings.arms, version, trialWarnings, externalIdAt };
    },
  }),
);
