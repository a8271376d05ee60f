import type { Covariate, Design } from "../design/types.ts";
import type { Work } from "../math/work.ts";

export const ESTIMATORS = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED"] as const;
export type Estimator = (typeof ESTIMATORS)[number];

/** Every subject of a trial in order of arrival, with or without a response. Analyses never change it. */
export interface Experiment {
  design: Design;
  covariates: readonly Covariate[];
  /** Row by row: each subject's `CovariateValues`. */
  values: Float64Array;
  treated: Uint8Array;
  /** NaN where there is none, or it is excluded. */
  responses: Float64Array;
  /** The position of each subject's match, or −1. */
  partners: Int32Array;
}

export interface Warning {
  code: string;
  message: string;
  /** The positions, in order of arrival from 0, of the subjects that the message names. */
  subjects?: number[];
}

/** One arm's responses, unadjusted. */
export interface ArmSummary {
  count: number;
  mean: number;
  standardDeviation: number;
}

/** A null end is unbounded. */
export interface Interval {
  lower: number | null;
  upper: number | null;
}

export interface WaldTest {
  standardError: number;
  /** Null for the z form. */
  degreesOfFreedom: number | null;
  pValue: number;
  interval: Interval;
}

/** The draws' statistics, signed and in the response's units, so that they can be drawn around the observed one. */
export interface NullDistribution {
  observed: number;
  bins: { lower: number; upper: number; count: number }[];
}

export interface RandomizationTest {
  pValue: number;
  draws: number;
  exhaustive: boolean;
  /** Computed only when called. */
  interval(level?: number): Work<Interval>;
  nullDistribution(): NullDistribution;
}

export interface Bootstrap {
  standardError: number;
  interval: Interval;
  resamples: number;
}

/** One estimator fitted to one experiment. Each method does its own work, and only when called. */
export interface Analysis {
  estimator: Estimator;
  /** Treatment minus control. */
  estimate: number;
  subjectsUsed: number;
  /** Control first. */
  arms: ArmSummary[];
  seed: string;
  warnings(): Work<Warning[]>;
  wald(options?: { nullEffect?: number; level?: number; smallSample?: boolean }): WaldTest;
  randomization(options?: { nullEffect?: number; draws?: number }): Work<RandomizationTest>;
  bootstrap(options?: { level?: number; resamples?: number }): Work<Bootstrap>;
  anytimeInterval(options?: { level?: number }): Interval;
}
