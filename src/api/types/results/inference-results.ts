import type {
  ArmEstimate,
  ArmHistogram,
  Bin,
  Bootstrap,
  Interval,
  NullDistribution,
  SurvivalPoint,
  WaldTest,
  Warning,
} from "../../../core/analysis/types.ts";
import type { StoredTest } from "../../../service/results/analysis.ts";
import { objectType, optional, required } from "../../declare.ts";

export const WarningType = objectType<Warning>("Warning", "A reason for caution.").withFields({
  code: required("String", "Stable, for programs."),
  message: required("String", "For people."),
});

const SurvivalPointType = objectType<SurvivalPoint>(
  "SurvivalPoint",
  "One step of a Kaplan–Meier curve.",
).withFields({
  time: required("Float", "In the outcome's unit."),
  survival: required("Float", "The chance of no event up to and including this time."),
  atRisk: required("Int", "Subjects still followed just before it."),
});

export const ArmEstimateType = objectType<ArmEstimate>(
  "ArmEstimate",
  "The responses of one arm, or of one level of a factor.",
).withFields({
  arm: required("String", "Its name."),
  count: required("Int", "Subjects with a response."),
  mean: optional(
    "Float",
    "Unadjusted: the mean, proportion, rate, or mean position of the level from 0. Null for a time to event.",
  ),
  standardDeviation: optional(
    "Float",
    "Of the responses. For a RATE, that of (count − rate × exposure) / mean exposure.",
  ),
  adjustedMean: optional(
    "Float",
    "The mean, adjusted for chance imbalance. Null for a win probability or a hazard ratio.",
  ),
  survival: optional(
    [SurvivalPointType],
    "TIME_TO_EVENT: the Kaplan–Meier curve, thinned to 1,000 steps at most.",
  ),
});

export const IntervalType = objectType<Interval>("Interval", "A null end is unbounded.").withFields({
  lower: optional("Float", "The lower end."),
  upper: optional("Float", "The upper end."),
});

export const WaldTestType = objectType<WaldTest>(
  "WaldTest",
  "A t or z test, or a score test where those cannot be trusted.",
).withFields({
  isScore: required(
    "Boolean",
    "For a BINARY outcome, few events, skewed amounts in unequal arms, or a win probability in a small sample. The p-value and interval then use the variance that each tested effect implies, and not `standardError`.",
    ({ isScore }) => isScore ?? false,
  ),
  standardError: required("Float", "Of the estimate; for a ratio, of its logarithm."),
  degreesOfFreedom: optional("Float", "Null for the z test."),
  pValue: required("Float", "Two-sided."),
  interval: required(IntervalType, "The effects that the test does not reject."),
});

const HistogramBin = objectType<Bin>("HistogramBin", "One bar of a histogram.").withFields({
  lower: required("Float", "Its left edge."),
  upper: required("Float", "Its right edge."),
  count: required(
    "Int",
    "Draws or responses from the left edge to below the right one, or to it in the last bin. Equal edges hold that one value.",
  ),
});

export const ArmHistogramType = objectType<ArmHistogram>(
  "ArmHistogram",
  "The responses of one arm or level, after any cap. For a RATE, each exposed subject's own rate.",
).withFields({
  arm: required("String", "Its name."),
  bins: required([HistogramBin], "The first and the last may be wider than the rest."),
});

const NullDistributionType = objectType<NullDistribution>(
  "NullDistribution",
  "The test's statistic over the draws, signed and in the response's units.",
).withFields({
  observed: required("Float", "The statistic under the actual assignment."),
  bins: required([HistogramBin], "Its histogram over the draws."),
});

export const RandomizationTestType = objectType<StoredTest>(
  "RandomizationTest",
  "Tests that the treatment added exactly nullEffect to every response.",
).withFields({
  pValue: required("Float", "Two-sided."),
  interval: required(
    IntervalType,
    "The effects that the test, over the same draws, does not reject. An error unless the inference hasRandomizationInterval.",
    ({ interval }) => interval(),
  ),
  draws: required("Int", "Assignments drawn, or enumerated."),
  exhaustive: required("Boolean", "Whether every possible assignment was enumerated."),
  nullDistribution: required(NullDistributionType, "For drawing the test.", (test) =>
    test.nullDistribution(),
  ),
});

export const BootstrapType = objectType<Bootstrap>("Bootstrap", "Uncertainty from resampling.").withFields({
  standardError: required("Float", "Of the estimate; for a ratio, of its logarithm."),
  interval: required(IntervalType, "A confidence interval."),
  resamples: required("Int", "Resamples that it rests on."),
});
