import type {
  ArmSummary,
  Bootstrap,
  Interval,
  NullDistribution,
  RandomizationTest,
  WaldTest,
  Warning,
} from "../../inference/types.ts";
import { builder } from "../builder.ts";

export const WarningType = builder.objectRef<Warning>("Warning").implement({
  description: "A reason for caution.",
  fields: (t) => ({
    code: t.exposeString("code", { description: "Stable, for programs." }),
    message: t.exposeString("message", { description: "For people." }),
  }),
});

export const ArmEstimateType = builder.objectRef<ArmSummary>("ArmEstimate").implement({
  description: "The responses of one arm.",
  fields: (t) => ({
    count: t.exposeInt("count", { description: "Subjects with a response." }),
    mean: t.exposeFloat("mean", { nullable: true, description: "Unadjusted." }),
    standardDeviation: t.exposeFloat("standardDeviation", {
      nullable: true,
      description: "Of the responses.",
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
  description: "A t or z test.",
  fields: (t) => ({
    standardError: t.exposeFloat("standardError", { description: "Of the estimate." }),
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

const HistogramBin = builder.objectRef<NullDistribution["bins"][number]>("HistogramBin").implement({
  description: "One bar of a histogram.",
  fields: (t) => ({
    lower: t.exposeFloat("lower", { description: "Its left edge." }),
    upper: t.exposeFloat("upper", { description: "Its right edge." }),
    count: t.exposeInt("count", { description: "Draws between the two." }),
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
      description: "The effects that the test, over the same draws, does not reject.",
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
    standardError: t.exposeFloat("standardError", { description: "Of the estimate." }),
    interval: t.expose("interval", { type: IntervalType, description: "A confidence interval." }),
    resamples: t.exposeInt("resamples", { description: "Resamples that it rests on." }),
  }),
});
