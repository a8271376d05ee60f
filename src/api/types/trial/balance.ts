import type { TrialRow } from "../../../db/tables.ts";
import { type ArmBalance, type CovariateSummary, summarizeCovariates } from "../../../service/summaries.ts";
import { objectType, optional, required } from "../../declare.ts";
import type { Context } from "../../request/call.ts";
import { TrialType } from "./trial.ts";

const COVARIATE = required("String", "The covariate's name.");
const LEVEL = optional("String", "The level of a categorical covariate, whose means are then shares.");

const CovariateSummaryType = objectType<CovariateSummary>(
  "CovariateSummary",
  "A covariate, or one of its levels, over all arms together.",
).withFields({
  covariate: COVARIATE,
  level: LEVEL,
  missingCount: required("Int", "Subjects without a value."),
  mean: optional("Float", "Over the subjects with a value."),
  standardDeviation: optional("Float", "Null with fewer than two values."),
});

const ArmBalanceType = objectType<ArmBalance>(
  "ArmBalance",
  "A covariate, or one of its levels, within one arm.",
).withFields({
  arm: required("String", "The arm's label."),
  count: required("Int", "Its subjects with a value."),
  mean: optional("Float", "Over those subjects."),
  standardDeviation: optional("Float", "Null with fewer than two values."),
  standardizedDifference: optional(
    "Float",
    "This arm less the first, over the root of their mean variance. Null for the first, and where that is 0 or unknown.",
  ),
});

const CovariateBalance = objectType<CovariateSummary>(
  "CovariateBalance",
  "How alike the arms are in a covariate, or one of its levels.",
).withFields({
  covariate: COVARIATE,
  level: LEVEL,
  arms: required([ArmBalanceType], "Every arm, in declared order."),
  controlMean: optional("Float", "The first arm's mean.", ({ arms }) => arms[0].mean),
  treatmentMean: optional("Float", "The second arm's mean.", ({ arms }) => arms[1].mean),
  standardizedDifference: optional(
    "Float",
    "The second arm's, against the first.",
    ({ arms }) => arms[1].standardizedDifference,
  ),
});

async function summaries(trial: TrialRow, _: unknown, { call }: Context): Promise<CovariateSummary[]> {
  return summarizeCovariates(trial.settings, await call.reader.totals(trial));
}

TrialType.withFields({
  covariateSummaries: required([CovariateSummaryType], "Who has enrolled, without the arms.", summaries),
  balance: optional([CovariateBalance], "Covariate balance over all subjects.", summaries),
});
