import type { Estimator, Warning } from "../analysis/types.ts";
import type { DesignInput, DesignKind } from "../designs/types.ts";
import type { LooksInput } from "../trial/looks.ts";
import type { Measured } from "./simulation/tally.ts";
import type { PilotInput } from "./simulation/types.ts";

/** Describe the outcome by a base rate, by a mean and standard deviation, or by a pilot. Shares run from 0 to 1. */
export interface PlanInput {
  /** The share of the first arm who have a yes-or-no outcome. */
  baseRate?: number | null;
  /** Of a numeric outcome in the first arm. Only a relative effect needs it. */
  mean?: number | null;
  /** Of a numeric outcome in the first arm. Without a mean it defaults to 1, which puts the effect in its units. */
  standardDeviation?: number | null;
  /** Earlier subjects, with their responses without treatment. */
  pilot?: PilotInput | null;
  /** Plans a cluster trial, whose sizes count clusters: their mean number of members. A pilot's rows name theirs. */
  clusterSize?: number | null;
  /** The standard deviation of that number. Default 0. */
  clusterSizeDeviation?: number | null;
  /** The share of the outcome's variance that a cluster's members have in common. Covariates explain part of this. */
  intraclassCorrelation?: number | null;
  /** The difference to detect, in the outcome's units: from a rate of 5% to one of 10% is 0.05. */
  effect?: number | null;
  /** Instead of `effect`, as a share of the first arm's mean or rate: a lift of 60% is 0.6. */
  relativeEffect?: number | null;
  /** Each of the others is compared with the first. By default, control and treatment. */
  arms?: readonly string[] | null;
  /** A whole number for each arm. By default they are equal. */
  ratio?: readonly number[] | null;
  /** The share who never give a response. By default the pilot's, or else 0. */
  dropout?: number | null;
  /** One less the chance of any false finding. Default 0.95. */
  level?: number | null;
  /** The chance of detecting the effect. Default 0.8. */
  power?: number | null;
  /** Without a pilot: the share of the outcome's variance that the covariates explain. Default 0. */
  varianceExplained?: number | null;
  /** Without a pilot. Default 4 if they explain anything, and otherwise 0. */
  covariateCount?: number | null;
  /** By default KK21_STEPWISE, or BERNOULLI without covariates. */
  design?: DesignInput | null;
  /** Default POOLED. */
  estimator?: Estimator | null;
  /** Other designs to find a size for. By default, coin flips. */
  compareDesigns?: readonly DesignInput[] | null;
  /** Other estimators to find a size for, under each design. */
  compareEstimators?: readonly Estimator[] | null;
  /** Plans for looks along the way, which need a larger size and can stop sooner. */
  looks?: LooksInput | null;
  /** Plans for a randomization test with this many draws. By default 0, for the Wald test. */
  draws?: number | null;
  /** Simulated trials of each design. By default, as many as take a few seconds. */
  replications?: number | null;
  /** The largest trial to simulate. Default 2,000. Larger sizes are worked out from it. */
  largestSimulated?: number | null;
  seed?: string | null;
}

export interface PlannedArm {
  name: string;
  /** Subjects to enroll. */
  size: number;
  /** The mean or rate that the plan assumes. Null if no mean was given. */
  mean: number | null;
  standardDeviation: number;
}

/** The size that one design and estimator need. */
export interface MethodSize {
  design: DesignKind;
  estimator: Estimator;
  /** With its Monte Carlo error. Null if the estimator had no estimate in the simulated trials. */
  size: Measured | null;
  /** Whether the size is beyond the largest trial that could be simulated. */
  extrapolated: boolean;
  /** The simulated trials that the size rests on, and the share of them in which the Wald test found the effect. */
  checked: { size: number; replications: number; power: Measured };
}

export interface PlannedClusters {
  /** The members to expect in all the clusters. */
  subjects: number;
  meanSize: number;
  intraclassCorrelation: number;
  /** How many times as many subjects a plain comparison needs as if they were randomized one by one. */
  designEffect: number;
}

export interface PlannedLook {
  /** The responses by then, as a share of the subjects to enroll, and as a number. */
  information: number;
  size: number;
  /** The value of |z| that establishes an effect. */
  z: number;
  /** The chance that the effect is established by then. */
  power: number;
}

export interface Plan {
  /** These three come only with looks. `size` is then the most that the trial needs. */
  looks?: PlannedLook[];
  /** On average, if the effect is real and the trial stops once that is established. */
  expectedSize?: number;
  /** What a single look at the end would need. */
  fixedSize?: number;
  /** Only for a cluster trial. Every size then counts clusters. */
  clusters?: PlannedClusters;
  /** The recommended number of subjects to enroll, in all arms together. */
  size: number;
  arms: PlannedArm[];
  /** In lowest terms. */
  ratio: number[];
  outcomeType: "NUMERIC" | "BINARY";
  /** In the outcome's units. */
  effect: number;
  design: DesignKind;
  estimator: Estimator;
  /** The power that was asked for, which each comparison has at this size. */
  power: number;
  level: number;
  /** The level of each comparison with the first arm, after Bonferroni's correction. */
  comparisonLevel: number;
  dropout: number;
  /** What the usual formula gives for the same arms and dropout, with no help from covariates. */
  textbookSize: number;
  /** The most subjects that a trial on the service holds with these covariates. */
  capacity: number;
  /** The recommended method first, then those to compare it with. */
  methods: MethodSize[];
  /** The recommended method's power at sizes around the recommended one. */
  curve: { size: number; power: number }[];
  /** The recommendation, in one sentence. */
  summary: string;
  /** What it rests on, in sentences. */
  assumptions: string[];
  warnings: Warning[];
  seed: string;
}
