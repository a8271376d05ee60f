import type { GraphQLResolveInfo } from "graphql";
import type { AnalysisOptions } from "../../../core/analysis/analyze.ts";
import { progressWarnings } from "../../../core/analysis/progress.ts";
import type { Analysis, Experiment, Result } from "../../../core/analysis/types.ts";
import { badInput } from "../../../core/errors.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { analyzeAllWithinBudget, analyzeWithinBudget } from "../../../service/results/costs.ts";
import type { Scheduler } from "../../../service/scheduler.ts";
import { builder } from "../../builder.ts";
import { questionOf, recall } from "../../recall.ts";
import type { Call, Context } from "../../request/call.ts";
import { EstimatorEnum } from "../enums.ts";
import { TrialType } from "../trial/trial.ts";
import { COMPARISON, MeasureEnum } from "./comparison.ts";
import { type Inference, InferenceType, SEED } from "./inference.ts";

const ESTIMATOR = { type: EstimatorEnum, description: "Default: the trial's primaryEstimator." } as const;
const AS_OF = { description: "An earlier version of the trial." } as const;

const ResultType = builder.objectRef<Result & { inference: Inference | null }>("Result").implement({
  description: "One outcome, and one arm against the first.",
  fields: (t) => ({
    outcome: t.exposeString("outcome", { description: "The outcome's name." }),
    arm: t.exposeString("arm", { description: "The arm that is compared." }),
    versus: t.exposeString("versus", { description: "The first arm." }),
    inference: t.expose("inference", {
      type: InferenceType,
      nullable: true,
      description: "Null where there is too little data. The other results stand.",
    }),
    reason: t.exposeString("reason", {
      nullable: true,
      description: "What is lacking, where there is no inference.",
    }),
    adjustedPValue: t.exposeFloat("adjustedPValue", {
      nullable: true,
      description:
        "Holm's, from the Wald p-values: among the primary outcome's results, or among all the others.",
    }),
    familySize: t.exposeInt("familySize", {
      description:
        "How many results that is. For intervals that hold together, use the level 1 − 0.05 / familySize.",
    }),
  }),
});

builder.objectFields(TrialType, (t) => ({
  inference: t.field({
    type: InferenceType,
    nullable: true,
    description: "Same data, arguments and seed, same answer.",
    args: {
      estimator: t.arg(ESTIMATOR),
      seed: t.arg.string(SEED),
      asOf: t.arg.int(AS_OF),
      comparison: t.arg(COMPARISON),
    },
    resolve: cached(async ({ experiment, describe }, options, scheduler) =>
      describe(await analyzeWithinBudget(scheduler, experiment, options)),
    ),
  }),
  results: t.field({
    type: [ResultType],
    nullable: true,
    description: "Every outcome, and every arm against the first, from one snapshot.",
    args: {
      estimator: t.arg(ESTIMATOR),
      seed: t.arg.string(SEED),
      asOf: t.arg.int(AS_OF),
      measure: t.arg({
        type: MeasureEnum,
        description: "For each outcome that it suits. The others keep their default.",
      }),
    },
    resolve: cached(async ({ experiment, describe }, options, scheduler) => {
      const results = await analyzeAllWithinBudget(scheduler, experiment, options);
      return results.map((result) => ({
        ...result,
        inference: result.analysis && describe(result.analysis),
      }));
    }),
  }),
}));

interface Question extends AnalysisOptions {
  asOf?: number | null;
}

interface Loaded {
  experiment: Experiment;
  describe(analysis: Analysis): Inference;
}

/** A resolver that loads the trial and analyses it only for what no earlier request has asked of this version. */
function cached<Args extends Question, Value>(
  analyze: (loaded: Loaded, options: Omit<Args, "asOf">, scheduler: Scheduler) => Promise<Value>,
): (trial: TrialRow, args: Args, context: Context, info: GraphQLResolveInfo) => Promise<Value> {
  return async (trial, args, { call }, info) => {
    const { asOf, ...given } = args;
    const version = asOf ?? trial.version;
    if (version < 1 || version > trial.version) {
      throw badInput([{ path: "asOf", message: `Must be a version from 1 to ${trial.version}.` }]);
    }
    const options = { ...given, estimator: args.estimator ?? trial.settings.primaryEstimator };
    const question = questionOf(info, options);
    const answers = await call.analyses.open(call.reader.db, trial, version, question);
    const compute = async (): Promise<Value> =>
      analyze(await load(trial, version, call), options, call.scheduler);
    return recall(answers, question, info, compute) as Promise<Value>;
  };
}

async function load(trial: TrialRow, version: number, { reader, scheduler }: Call): Promise<Loaded> {
  const { experiment, progress } = await reader.snapshot(trial, version, scheduler);
  const describe = (analysis: Analysis): Inference => ({
    experiment,
    analysis,
    version,
    trialWarnings: progressWarnings(progress, experiment.outcomes.indexOf(analysis.comparison.outcome)),
    externalIdAt: async (position) => (await reader.subject(trial.id, position + 1)).externalId,
  });
  return { experiment, describe };
}
