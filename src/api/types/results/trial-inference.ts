import type { GraphQLResolveInfo } from "graphql";
import type { AnalysisOptions } from "../../../core/analysis/analyze.ts";
import { progressWarnings } from "../../../core/analysis/progress.ts";
import type { Analysis, Experiment, Result } from "../../../core/analysis/types.ts";
import { badInput } from "../../../core/errors.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { analyzeAllWithinBudget, analyzeWithinBudget } from "../../../service/results/costs.ts";
import type { Scheduler } from "../../../service/scheduler.ts";
import { objectType, optional, required } from "../../declare.ts";
import { questionOf, recall } from "../../recall.ts";
import type { Call, Context } from "../../request/call.ts";
import { EstimatorEnum } from "../enums.ts";
import { TrialType } from "../trial/trial.ts";
import { COMPARISON, MeasureEnum } from "./comparison.ts";
import { type Inference, InferenceType, SEED } from "./inference.ts";

const ESTIMATOR = optional(EstimatorEnum, "Default: the trial's primaryEstimator.");
const AS_OF = optional("Int", "An earlier version of the trial.");

const ResultType = objectType<Result & { inference: Inference | null }>(
  "Result",
  "One outcome, and one arm against the first.",
).withFields({
  outcome: required("String", "The outcome's name."),
  arm: required("String", "The arm that is compared."),
  versus: required("String", "The first arm."),
  inference: optional(InferenceType, "Null where there is too little data. The other results stand."),
  reason: optional("String", "What is lacking, where there is no inference."),
  adjustedPValue: optional(
    "Float",
    "Holm's, from the Wald p-values: among the primary outcome's results, or among all the others.",
  ),
  familySize: required(
    "Int",
    "How many results that is. For intervals that hold together, use the level 1 − 0.05 / familySize.",
  ),
});

TrialType.withFields({
  inference: optional(
    InferenceType,
    "Same data, arguments and seed, same answer.",
    { estimator: ESTIMATOR, seed: SEED, asOf: AS_OF, comparison: COMPARISON },
    cached(async ({ experiment, describe }, options, scheduler) =>
      describe(await analyzeWithinBudget(scheduler, experiment, options)),
    ),
  ),
  results: optional(
    [ResultType],
    "Every outcome, and every arm against the first, from one snapshot.",
    {
      estimator: ESTIMATOR,
      seed: SEED,
      asOf: AS_OF,
      measure: optional(MeasureEnum, "For each outcome that it suits. The others keep their default."),
    },
    cached(async ({ experiment, describe }, options, scheduler) => {
      const results = await analyzeAllWithinBudget(scheduler, experiment, options);
      return results.map((result) => ({
        ...result,
        inference: result.analysis && describe(result.analysis),
      }));
    }),
  ),
});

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
