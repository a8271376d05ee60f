import type { Test, Verdict } from "../../../core/analysis/results.ts";
import type { AnalyzeInput as Rows } from "../../../core/analysis/sample/from-rows.ts";
import { type Summary, summarize } from "../../../present/summary.ts";
import { analyzeRows, getAnalysis, getResults, type StoredRow } from "../../../service/results/index.ts";
import { enumType, INTS, inputType, objectType, optional, Query, required } from "../../declare.ts";
import { CovariateInputType, DesignInputType, FactorInputType, OutcomeInputType } from "../settings.ts";
import { COVARIATES, EstimatorEnum } from "../shared.ts";
import { LookType } from "../trial/looks.ts";
import { TrialType } from "../trial/trial.ts";
import { COMPARISON, DRAWS, InferenceType, LEVEL, MeasureEnum, SEED, SETTINGS } from "./inference.ts";
import { IntervalType, WarningType } from "./inference-results.ts";

export const VerdictEnum = enumType<Verdict>("Verdict", "Where a summary's interval lies.", {
  INCREASE: "Wholly above no effect. For a hazard ratio, the event comes sooner.",
  DECREASE: "Wholly below no effect. For a hazard ratio, the event comes later.",
  NOT_ESTABLISHED: "It includes no effect, which does not show that there is none.",
});

const TestEnum = enumType<Test>("VerdictTest", "What a final verdict rests on.", {
  RANDOMIZATION: "The inference's `randomization`.",
  WALD: "Its `wald`.",
  SCORE: "Its `wald`, where that `isScore`.",
});

const SummaryType = objectType<Summary>(
  "Summary",
  "A verdict, the figures that it rests on, and the same in sentences, which may be reworded.",
).withFields({
  verdict: optional(VerdictEnum, "Null without an interval, or if an unbounded one includes no effect."),
  interim: required("Boolean", "Whether the warning TRIAL_OPEN holds."),
  anytime: required(
    "Boolean",
    "Whether the verdict rests on the anytime interval, because TRIAL_OPEN or ENDED_EARLY holds.",
  ),
  interval: optional(
    IntervalType,
    "Null if the responses do not vary or are fitted perfectly, or a covariate gives the arm away. Also null for an outcome with planned looks, at none of them.",
  ),
  look: optional(LookType, "The planned look whose repeated interval this is."),
  jointLevel: required("Float", "The level that the comparisons of a family share."),
  level: required("Float", "This interval's own level: higher, if its family has others."),
  pValue: optional(
    "Float",
    "Corrected for the family. Null beside an anytime or a repeated interval, and without an interval.",
  ),
  test: optional(TestEnum, "What gave the p-value and the interval."),
  headline: required("String", "The finding, in one sentence."),
  detail: required("String", "The interval and what it shows."),
  method: required("String", "The estimator, and the size of each arm."),
});

InferenceType.withFields({
  summary: required(
    SummaryType,
    "Judges this comparison as `Result.summary` does, but as if it were the only one. With planned looks, the primary outcome has a verdict only as of a look's version.",
    { level: LEVEL, draws: DRAWS },
    async (analysis, args) => summarize(await analysis.alone(args)) as Summary,
  ),
});

const ResultType = objectType<StoredRow>("Result", "One outcome, and one arm against the first.").withFields({
  outcome: required("String", "The outcome's name."),
  arm: required("String", "The arm that is compared."),
  versus: required("String", "The first arm."),
  summary: optional(
    SummaryType,
    "What every front end shows for this row; null without an inference. It rests on the anytime interval while the outcome is interim, or if the trial ended short of its plan. Otherwise it rests on the randomization test if familySize is 1 and that has an interval, and else on Wald's with Holm's correction. With planned looks, a row of the primary outcome is that of the latest look, with its repeated interval.",
    async (row) => summarize(await row.result()),
  ),
  warnings: required(
    [WarningType],
    "The inference's. Without one, TRIAL_OPEN or ENDED_EARLY if it holds.",
    async (row) => (await row.result()).warnings,
  ),
  inference: optional(
    InferenceType,
    "Null where there is too little data. The other results stand.",
    ({ analysis }) => analysis,
  ),
  reason: optional("String", "What is lacking, where there is no inference."),
  adjustedPValue: optional(
    "Float",
    "Holm's, from the Wald p-values: among the primary outcome's results, or among all the others. It assumes one look at the end, so quote `summary.pValue`.",
  ),
  familySize: required(
    "Int",
    "How many results that is. For intervals that hold together, use the level 1 − 0.05 / familySize.",
  ),
});

const QUESTION = {
  estimator: optional(EstimatorEnum, "Default: the trial's primaryEstimator."),
  seed: SEED,
  asOf: optional("Int", "An earlier version of the trial."),
};

TrialType.withFields({
  inference: optional(
    InferenceType,
    "Same data, arguments and seed, same answer.",
    { ...QUESTION, comparison: COMPARISON },
    (trial, question, { call }) => getAnalysis(call, trial, question),
  ),
  results: optional(
    [ResultType],
    "Every outcome, and every arm against the first, from one snapshot.",
    {
      ...QUESTION,
      measure: optional(MeasureEnum, "For each outcome that it suits. The others keep their default."),
      ...SETTINGS,
    },
    (trial, question, { call }) => getResults(call, trial, question),
  ),
});

const AnalyzedSubjectInput = inputType(
  "AnalyzedSubjectInput",
  "In order of arrival. The members of a match or a block share a label.",
  {
    covariates: COVARIATES,
    treated: optional("Boolean", "Give this or `arm`. True is the second arm, and false the first."),
    arm: optional("String", "The arm's name."),
    response: optional("Numeric", "Null if the subject never responded."),
    exposure: optional("Numeric", "RATE: what the count is over."),
    censored: optional("Boolean", "TIME_TO_EVENT: true if follow-up ended before the event."),
    pair: optional("String", "Null if the subject was not matched."),
    block: optional("String", "As `pair`, for blocks of any size."),
    refill: optional(
      "Boolean",
      "True if it took a slot that an earlier member of its `block` had left. Give that member no response.",
    ),
    cluster: optional(
      "String",
      "Shared by subjects who were randomized together, and so have one arm, pair and block. If anybody has one, everybody must.",
    ),
    phase: optional("Int", "From 1. Only with `phases`."),
  },
);

const AnalyzeInput = inputType("AnalyzeInput", "A finished experiment.", {
  design: required(DesignInputType, "How its arms were assigned."),
  covariates: required([CovariateInputType], "What was known on arrival."),
  clusterCovariates: optional(
    ["String"],
    "Where subjects have a `cluster`: the covariates that describe it. Default: those that vary within none.",
  ),
  subjects: required([AnalyzedSubjectInput], "Everyone who was assigned an arm."),
  arms: optional(["String"], "The first is the reference. Default: control and treatment."),
  ratio: optional(["Int"], "The planned shares, a whole number for each arm. Default: equal."),
  phases: optional([INTS], "The ratio of each phase, instead of `ratio`. An arm that was not open has 0."),
  factors: optional([FactorInputType], "Instead of arms."),
  outcome: optional(OutcomeInputType, "What `response` is. Default: a number."),
  plannedSize: optional("Int", "The block size of a BCRD trial. Default: one block."),
});

Query.withFields({
  analyze: required(
    InferenceType,
    "Inference for an experiment that ran elsewhere. Stores nothing.",
    {
      input: required(AnalyzeInput, "The experiment."),
      estimator: optional(EstimatorEnum, "Default POOLED."),
      seed: SEED,
      comparison: COMPARISON,
    },
    (_, { input, ...options }, { call }) => analyzeRows(call.scheduler, input as Rows, options),
  ),
});
