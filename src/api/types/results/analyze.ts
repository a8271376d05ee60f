import type { AnalyzeInput as Rows } from "../../../core/analysis/sample/from-rows.ts";
import { analyzeRows } from "../../../service/results/index.ts";
import { inputType, optional, Query, required } from "../../declare.ts";
import { CovariateInputType, DesignInputType, FactorInputType, OutcomeInputType } from "../settings.ts";
import { COVARIATES, EstimatorEnum } from "../shared.ts";
import { COMPARISON } from "./comparison.ts";
import { InferenceType, SEED } from "./inference.ts";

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
  },
);

const AnalyzeInput = inputType("AnalyzeInput", "A finished experiment.", {
  design: required(DesignInputType, "How its arms were assigned."),
  covariates: required([CovariateInputType], "What was known on arrival."),
  subjects: required([AnalyzedSubjectInput], "Everyone who was assigned an arm."),
  arms: optional(["String"], "The first is the reference. Default: control and treatment."),
  ratio: optional(["Int"], "The planned shares, a whole number for each arm. Default: equal."),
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
