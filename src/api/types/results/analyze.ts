import {
  type AnalyzeInput as AnalyzeRows,
  experimentFromRows,
} from "../../../core/analysis/sample/from-rows.ts";
import { experimentBytes } from "../../../core/memory.ts";
import { analyzeWithinBudget } from "../../../service/results/costs.ts";
import { builder } from "../../builder.ts";
import { EstimatorEnum } from "../enums.ts";
import { CovariateInputType } from "../settings/covariate.ts";
import { DesignInputType } from "../settings/design.ts";
import { FactorInputType } from "../settings/factor.ts";
import { OutcomeInputType } from "../settings/outcome.ts";
import { COVARIATES } from "../subjects/enrollment.ts";
import { COMPARISON } from "./comparison.ts";
import { InferenceType, SEED } from "./inference.ts";

const AnalyzedSubjectInput = builder.inputType("AnalyzedSubjectInput", {
  description: "In order of arrival. The members of a match or a block share a label.",
  fields: (t) => ({
    covariates: t.field(COVARIATES),
    treated: t.boolean({ description: "Give this or `arm`. True is the second arm, and false the first." }),
    arm: t.string({ description: "The arm's name." }),
    response: t.field({ type: "Numeric", description: "Null if the subject never responded." }),
    exposure: t.field({ type: "Numeric", description: "RATE: what the count is over." }),
    censored: t.boolean({ description: "TIME_TO_EVENT: true if follow-up ended before the event." }),
    pair: t.string({ description: "Null if the subject was not matched." }),
    block: t.string({ description: "As `pair`, for blocks of any size." }),
  }),
});

const AnalyzeInput = builder.inputType("AnalyzeInput", {
  description: "A finished experiment.",
  fields: (t) => ({
    design: t.field({ type: DesignInputType, required: true, description: "How its arms were assigned." }),
    covariates: t.field({
      type: [CovariateInputType],
      required: true,
      description: "What was known on arrival.",
    }),
    subjects: t.field({
      type: [AnalyzedSubjectInput],
      required: true,
      description: "Everyone who was assigned an arm.",
    }),
    arms: t.stringList({ description: "The first is the reference. Default: control and treatment." }),
    ratio: t.intList({ description: "The planned shares, a whole number for each arm. Default: equal." }),
    factors: t.field({ type: [FactorInputType], description: "Instead of arms." }),
    outcome: t.field({ type: OutcomeInputType, description: "What `response` is. Default: a number." }),
    plannedSize: t.int({ description: "The block size of a BCRD trial. Default: one block." }),
  }),
});

builder.queryField("analyze", (t) =>
  t.field({
    type: InferenceType,
    description: "Inference for an experiment that ran elsewhere. Stores nothing.",
    args: {
      input: t.arg({ type: AnalyzeInput, required: true, description: "The experiment." }),
      estimator: t.arg({ type: EstimatorEnum, description: "Default POOLED." }),
      seed: t.arg.string(SEED),
      comparison: t.arg(COMPARISON),
    },
    resolve: async (_, { input, ...options }, { call: { scheduler } }) => {
      const [subjects, covariates] = [input.subjects.length, input.covariates.length];
      scheduler.budget.spend("loadedValues", subjects * (covariates + 4));
      const experiment = await scheduler.run(
        async () => experimentFromRows(input as AnalyzeRows),
        experimentBytes(subjects, covariates, 1),
      );
      const analysis = await analyzeWithinBudget(scheduler, experiment, options);
      return { experiment, analysis, version: null, trialWarnings: [] };
    },
  }),
);
