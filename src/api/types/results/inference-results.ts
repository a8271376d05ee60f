import type {
  ArmEstimate,
  ArmHistogram,
  Bin,
  Bootstrap,
  Interval,
  NullDistribution,
  RandomizationTest,
  SurvivalPoint,
  WaldTest,
  Warning,
} from "../../../core/analysis/types.ts";
import { builder } from "../../builder.ts";

export const WarningType = builder.objectRef<Warning>("Warning").implement({
  description: "A reason for caution.",
  fields: (t) => ({
    code: t.exposeString("code", { description: "Stable, for programs." }),
    message: t.exposeString("message", { description: "For people." }),
  }),
});

const SurvivalPointType = builder.objectRef<SurvivalPoint>("SurvivalPoint").implement({
  description: "One step of a Kaplan–Meier curve.",
  fields: (t) => ({
    time: t.exposeFloat("time", { description: "In the outcome's unit." }),
    survival: t.exposeFloat("survival", {
      description: "The chance of no event up to and including this time.",
    }),
    atRisk: t.exposeInt("atRisk", { description: "Subjects still followed just before it." }),
  }),
});

export const ArmEstimateType = builder.objectRef<ArmEstimate>("ArmEstimate").implement({
  description: "The responses of one arm, or of one level of a factor.",
  fields: (t) => ({
    arm: t.exposeString("arm", { description: "Its name." }),
    count: t.exposeInt("count", { description: "Subjects with a response." }),
    mean: t.exposeFloat("mean", {
      nullable: true,
      description:
        "Unadjusted: the mean, proportion, rate, or mean position of the level from 0. Null for a time to event.",
    }),
    standardDeviation: t.exposeFloat("standardDeviation", {
      nullable: true,
      description: "Of the responses. For a RATE, that of (count − rate × exposure) / mean exposure.",
    }),
    adjustedMean: t.exposeFloat("adjustedMean", {
      nullable: true,
      description: "The mean, adjusted for chance imbalance. Null for a win probability or a hazard ratio.",
    }),
    survival: t.expose("survival", {
      type: [SurvivalPointType],
      nullable: true,
      description: "TIME_TO_EVENT: the Kaplan–Meier curve, thinned to 1,000 steps at most.",
    }),
  }),
});

export const IntervalType = builder.objectRef<Interval>("Interval").implement({
  description: "A null end is unbounded.",
  fields: (t) => ({
    lower: t.exposeFloat("lower", { nullable: true, description: "The lower end." }),
    upper: t.exposeFloat("upper", { nullable: true, description: "The upper end." }),
  }),
});

export const WaldTestType = builder.objectRef<WaldTest>("WaldTest").implement({
  description: "A t or z test, or a score test where those cannot be trusted.",
  fields: (t) => ({
    isScore: t.boolean({
      resolve: ({ isScore }) => isScore ?? false,
      description:
        "For a BINARY outcome, few events, skewed amounts in unequal arms, or a win probability in a small sample. The p-value and interval then use the variance that each tested effect implies, and not `standardError`.",
    }),
    standardError: t.exposeFloat("standardError", {
      description: "Of the estimate; for a ratio, of its logarithm.",
    }),
    degreesOfFreedom: t.exposeFloat("degreesOfFreedom", {
      nullable: true,
      description: "Null for the z test.",
    }),
    pValue: t.exposeFloat("pValue", { description: "Two-sided." }),
    interval: t.expose("interval", {
      type: IntervalType,
      description: "The effects that the test does not reject.",
    }),
  }),
});

const HistogramBin = builder.objectRef<Bin>("HistogramBin").implement({
  description: "One bar of a histogram.",
  fields: (t) => ({
    lower: t.exposeFloat("lower", { description: "Its left edge." }),
    upper: t.exposeFloat("upper", { description: "Its right edge." }),
    count: t.exposeInt("count", {
      description:
        "Draws or responses from the left edge to below the right one, or to it in the last bin. Equal edges hold that one value.",
    }),
  }),
});

export const ArmHistogramType = builder.objectRef<ArmHistogram>("ArmHistogram").implement({
  description:
    "The responses of one arm or level, after any cap. For a RATE, each exposed subject's own rate.",
  fields: (t) => ({
    arm: t.exposeString("arm", { description: "Its name." }),
    bins: t.expose("bins", {
      type: [HistogramBin],
      description: "The first and the last may be wider than the rest.",
    }),
  }),
});

const NullDistributionType = builder.objectRef<NullDistribution>("NullDistribution").implement({
  description: "The test's statistic over the draws, signed and in the response's units.",
  fields: (t) => ({
    observed: t.exposeFloat("observed", { description: "The statistic under the actual assignment." }),
    bins: t.expose("bins", { type: [HistogramBin], description: "Its histogram over the draws." }),
  }),
});

export interface DrawnTest {
  test: RandomizationTest;
  interval(): Promise<Interval>;
}

export const RandomizationTestType = builder.objectRef<DrawnTest>("RandomizationTest").implement({
  description: "Tests that the treatment added exactly nullEffect to every response.",
  fields: (t) => ({
    pValue: t.float({ description: "Two-sided.", resolve: ({ test }) => test.pValue }),
    interval: t.field({
      type: IntervalType,
      description:
        "The effects that the test, over the same draws, does not reject. An error unless the inference hasRandomizationInterval.",
      resolve: ({ interval }) => interval(),
    }),
    draws: t.int({ description: "Assignments drawn, or enumerated.", resolve: ({ test }) => test.draws }),
    exhaustive: t.boolean({
      description: "Whether every possible assignment was enumerated.",
      resolve: ({ test }) => test.exhaustive,
    }),
    nullDistribution: t.field({
      type: NullDistributionType,
      description: "For drawing the test.",
      resolve: ({ test }) => test.nullDistribution(),
    }),
  }),
});

export const BootstrapType = builder.objectRef<Bootstrap>("Bootstrap").implement({
  description: "Uncertainty from resampling.",
  fields: (t) => ({
    standardError: t.exposeFloat("standardError", {
      description: "Of the estimate; for a ratio, of its logarithm.",
    }),
    interval: t.expose("interval", { type: IntervalType, description: "A confidence interval." }),
    resamples: t.exposeInt("resamples", { description: "Resamples that it rests on." }),
  }),
});
