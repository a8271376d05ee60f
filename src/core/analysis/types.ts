import type { Work } from "../math/work.ts";
import type { Outcome } from "../outcomes/outcomes.ts";

export const ESTIMATORS = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED", "LIN"] as const;
export type Estimator = (typeof ESTIMATORS)[number];
export const DEFAULT_ESTIMATOR: Estimator = "POOLED";

export const MEASURES = [
  "DIFFERENCE",
  "RATIO",
  "ODDS_RATIO",
  "WIN_PROBABILITY",
  "HAZARD_RATIO",
  "RESTRICTED_MEAN_DIFFERENCE",
] as const;
export type Measure = (typeof MEASURES)[number];

/** The amounts above 0 that some measures take. Each becomes a field of the API, a flag and a field of the forms. */
export const MEASURE_SETTINGS = {
  horizon: {
    label: "Horizon",
    about:
      "The time up to which a restricted mean is taken. By default, the shorter of the arms' longest follow-ups.",
  },
} satisfies Record<string, { label: string; about: string }>;
export type MeasureSetting = keyof typeof MEASURE_SETTINGS;
export type MeasureSettings = { [Name in MeasureSetting]?: number | null };

/** A measure, with whichever of its settings are not left to their defaults. */
export interface MeasureChoice extends MeasureSettings {
  measure?: Measure | null;
}

/** What to estimate. By default: the primary outcome, the second arm against the first, the outcome's usual measure. */
export interface ComparisonInput extends MeasureChoice {
  arm?: string | null;
  versus?: string | null;
  /** With it, `arm` and `versus` are its levels, and the comparison is its main effect. */
  factor?: string | null;
  /** Instead of those: a weight for each arm, summing to 0. */
  contrast?: readonly number[] | null;
  outcome?: string | null;
}

/** A checked comparison, with its defaults filled in. */
export interface Comparison extends MeasureSettings {
  outcome: Outcome;
  measure: Measure;
  /** The names of the two arms, or of the factor's two levels. Null for any other contrast. */
  arm: string | null;
  versus: string | null;
  factor: string | null;
  /** A weight for each arm. For a ratio they apply to logarithms. */
  contrast: number[];
  /**
   * The arms that are compared with each other, by index: one `[versus, arm]`, or one for each combination of
   * the other factors. Any other contrast has one group, of all the arms that it weighs.
   */
  groups: number[][];
}

export interface Warning {
  code: string;
  message: string;
  /** The positions, in order of arrival from 0, of the subjects that the message names. */
  subjects?: number[];
}

export interface SurvivalPoint {
  time: number;
  /** The chance of no event up to and including this time. */
  survival: number;
  /** Subjects still followed just before it. */
  atRisk: number;
}

/** The responses of one arm, or of one level of a factor. */
export interface ArmEstimate {
  arm: string;
  count: number;
  /** Unadjusted: the mean, proportion, rate, or mean position of the level from 0. Null for a time to event. */
  mean: number | null;
  standardDeviation: number | null;
  /** The mean as the estimator adjusts it for chance imbalance. Null unless the measure compares means. */
  adjustedMean: number | null;
  /** The Kaplan–Meier curve. Null unless the outcome is a time to event. */
  survival: SurvivalPoint[] | null;
}

/** It holds its lower edge, and the last one also its upper edge. With equal edges it holds that one value. */
export interface Bin {
  lower: number;
  upper: number;
  count: number;
}

/** The responses of one arm, or of one level of a factor. For a RATE, each exposed subject's own rate. */
export interface ArmHistogram {
  arm: string;
  bins: Bin[];
}

/** A null end is unbounded. */
export interface Interval {
  lower: number | null;
  upper: number | null;
}

export interface WaldTest {
  /** Only where the p-value and interval are a score test's, and so do not follow from the standard error. */
  isScore?: true;
  /** For a ratio, that of its logarithm. */
  standardError: number;
  /** Null for the z form. */
  degreesOfFreedom: number | null;
  pValue: number;
  interval: Interval;
}

/** The draws' statistics, signed and in the response's units, so that they can be drawn around the observed one. */
export interface NullDistribution {
  observed: number;
  bins: Bin[];
}

export interface RandomizationTest {
  pValue: number;
  draws: number;
  exhaustive: boolean;
  /** Computed only when called. Refused unless the analysis `hasRandomizationInterval`. */
  interval(level?: number): Work<Interval>;
  nullDistribution(): NullDistribution;
}

export interface Bootstrap {
  /** For a ratio, that of its logarithm. */
  standardError: number;
  interval: Interval;
  resamples: number;
}

/** What a cluster trial's result rests on, beside its subjects. */
export interface Clustering {
  /** The clusters of the compared arms that have a response. */
  clustersUsed: number;
  /** The share of the variance that a cluster's members have in common. Null if no cluster has two responses. */
  intraclassCorrelation: number | null;
}

/** One estimator fitted to one comparison. Each method does its own work, and only when called. */
export interface Analysis extends Partial<Clustering> {
  estimator: Estimator;
  comparison: Comparison;
  /** Only for a subgroup: picks its subjects, by position. */
  within?: (position: number) => boolean;
  /** In the measure's own terms, as are all intervals and null effects: a ratio is a ratio. */
  estimate: number;
  /** The measure's value when the arms do not differ, and the default null effect: 0, 1 or one half. */
  noEffect: number;
  /** The responders of the arms that are compared. POOLED and LIN also learn from the other arms. */
  subjectsUsed: number;
  /** The phases that those responders enrolled in, from 1. Null unless the ratio changed. */
  phasesUsed: number[] | null;
  seed: string;
  /** False for a contrast that is neither two arms nor a main effect. */
  hasRandomizationTest: boolean;
  /** True only for the difference of a NUMERIC or BINARY outcome, where there is a test. */
  hasRandomizationInterval: boolean;
  /** The reference first. For any other contrast, each arm that it weighs. */
  arms(): Work<ArmEstimate[]>;
  /** For the same arms, over the same bins. Null for a time to event. */
  histograms(): Work<ArmHistogram[] | null>;
  warnings(): Work<Warning[]>;
  wald(options?: { nullEffect?: number | null; level?: number; smallSample?: boolean }): WaldTest;
  randomization(options?: { nullEffect?: number | null; draws?: number }): Work<RandomizationTest>;
  bootstrap(options?: { level?: number; resamples?: number }): Work<Bootstrap>;
  anytimeInterval(options?: { level?: number }): Interval;
  /** The variance of the plain estimate after coin flips, over this one's. Null where either is 0. */
  relativePrecision(): Work<number | null>;
  /** The same analysis on the covariates as enrolled. Null if none was corrected, or they give no estimate. */
  asEnrolled(): Work<Analysis | null>;
  /** The same analysis within each level of a covariate, or between its cutpoints. */
  subgroups(covariate: string): Work<Subgroups>;
}

export interface Subgroups {
  /** An analysis is null where there is too little data. */
  levels: { level: string; analysis: Analysis | null }[];
  /** Of the test that the effect is the same in all that have an analysis. Null with fewer than two. */
  interactionPValue: number | null;
}
