import type { TrialRow } from "../../../db/tables.ts";
import { type ArmBalance, type CovariateSummary, summarizeCovariates } from "../../../service/summaries.ts";
import { builder } from "../../builder.ts";
import type { Context } from "../../request/call.ts";
import { TrialType } from "./trial.ts";

const nullable = true;
const COVARIATE = { description: "The covariate's name." };
const LEVEL = {
  nullable,
  description: "The level of a categorical covariate, whose means are then shares.",
} as const;

const CovariateSummaryType = builder.objectRef<CovariateSummary>("CovariateSummary").implement({
  description: "A covariate, or one of its levels, over all arms together.",
  fields: (t) => ({
    covariate: t.exposeString("covariate", COVARIATE),
    level: t.exposeString("level", LEVEL),
    missingCount: t.exposeInt("missingCount", { description: "Subjects without a value." }),
    mean: t.exposeFloat("mean", { nullable, description: "Over the subjects with a value." }),
    standardDeviation: t.exposeFloat("standardDeviation", {
      nullable,
      description: "Null with fewer than two values.",
    }),
  }),
});

const ArmBalanceType = builder.objectRef<ArmBalance>("ArmBalance").implement({
  description: "A covariate, or one of its levels, within one arm.",
  fields: (t) => ({
    arm: t.exposeString("arm", { description: "The arm's label." }),
    count: t.exposeInt("count", { description: "Its subjects with a value." }),
    mean: t.exposeFloat("mean", { nullable, description: "Over those subjects." }),
    standardDeviation: t.exposeFloat("standardDeviation", {
      nullable,
      description: "Null with fewer than two values.",
    }),
    standardizedDifference: t.exposeFloat("standardizedDifference", {
      nullable,
      description:
        "This arm less the first, over the root of their mean variance. Null for the first, and where that is 0 or unknown.",
    }),
  }),
});

const CovariateBalance = builder.objectRef<CovariateSummary>("CovariateBalance").implement({
  description: "How alike the arms are in a covariate, or one of its levels.",
  fields: (t) => ({
    covariate: t.exposeString("covariate", COVARIATE),
    level: t.exposeString("level", LEVEL),
    arms: t.expose("arms", { type: [ArmBalanceType], description: "Every arm, in declared order." }),
    controlMean: t.float({
      nullable,
      description: "The first arm's mean.",
      resolve: ({ arms }) => arms[0].mean,
    }),
    treatmentMean: t.float({
      nullable,
      description: "The second arm's mean.",
      resolve: ({ arms }) => arms[1].mean,
    }),
    standardizedDifference: t.float({
      nullable,
      description: "The second arm's, against the first.",
      resolve: ({ arms }) => arms[1].standardizedDifference,
    }),
  }),
});

async function summaries(trial: TrialRow, _: unknown, { call }: Context): Promise<CovariateSummary[]> {
  return summarizeCovariates(trial.settings, await call.reader.totals(trial));
}

builder.objectFields(TrialType, (t) => ({
  covariateSummaries: t.field({
    type: [CovariateSummaryType],
    description: "Who has enrolled, without the arms.",
    resolve: summaries,
  }),
  balance: t.field({
    type: [CovariateBalance],
    nullable,
    description: "Covariate balance over all subjects.",
    resolve: summaries,
  }),
}));
