import {
  type AnalyzeInput as AnalyzeRows,
  experimentFromRows,
} from "../../inference/experiment/from-rows.ts";
import { builder } from "../builder.ts";
import { analysisBytes } from "../request/reader.ts";
import { CovariateInputType } from "./covariate.ts";
import { DesignInputType } from "./design.ts";
import { COVARIATES } from "./enrollment.ts";
import { EstimatorEnum } from "./enums.ts";
import { fitWithin, InferenceType, SEED } from "./inference.ts";

const AnalyzedSubjectInput = builder.inputType("AnalyzedSubjectInput", {
  description: "In order of arrival. The two members of a match share a pair label.",
  fields: (t) => ({
    covariates: t.field(COVARIATES),
    treated: t.boolean({ required: true, description: "False for control." }),
    response: t.field({ type: "Numeric", description: "Null if the subject never responded." }),
    pair: t.string({ description: "Null if the subject was not matched." }),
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
    },
    resolve: async (_, { input, estimator, seed }, { call: { scheduler } }) => {
      const [subjects, covariates] = [input.subjects.length, input.covariates.length];
      scheduler.budget.spend("loadedValues", subjects * (covariates + 4));
      const experiment = await scheduler.run(
        async () => experimentFromRows(input as AnalyzeRows),
        analysisBytes(subjects, covariates),
      );
      const analysis = await fitWithin(scheduler, experiment, estimator ?? "POOLED", seed);
      return { experiment, analysis, armNames: ["control", "treatment"], version: null, trialWarnings: [] };
    },
  }),
);
