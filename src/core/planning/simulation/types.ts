import type { Estimator, Warning } from "../../analysis/types.ts";
import type { CovariateInput } from "../../covariates/covariates.ts";
import type { DesignInput } from "../../designs/types.ts";

export interface PilotRowInput {
  covariates?: unknown;
  /** Without treatment. A missing one is a subject who never responds. */
  response?: number | string | null;
  /** For planning a cluster trial. If any row has one, all must. */
  cluster?: string | null;
}

export interface PilotInput {
  covariates: readonly CovariateInput[];
  rows: readonly PilotRowInput[];
}

export interface PopulationInput {
  /** How many. */
  covariates: number;
  /** The share of the response's variance that they explain together. */
  varianceExplained: number;
  /** Of the response. Default 1, which puts the effect in standard deviations. */
  standardDeviation?: number | null;
}

export interface SimulateInput {
  design?: DesignInput | null;
  /** A whole number for each arm. Default 1:1. */
  ratio?: readonly number[] | null;
  size: number;
  /** Added to each response in the second arm. Results compare that arm with the first. */
  effect: number;
  pilot?: PilotInput | null;
  /** Instead of a pilot. With neither: 4 covariates that explain 30% of the variance. */
  population?: PopulationInput | null;
  /** Default: DIFFERENCE_IN_MEANS, OLS and POOLED, as far as the design allows them. */
  estimators?: readonly Estimator[] | null;
  /** Default 200. */
  replications?: number | null;
  /** Of each randomization test; 0 skips it. Default 199. */
  draws?: number | null;
  /** Default 0.95. */
  level?: number | null;
  seed?: string | null;
}

/** A replication without an estimate counts as not rejecting, and is left out of the other figures. */
export interface PerformanceFigures {
  bias: number;
  meanSquaredError: number;
  /** Small-sample Wald. */
  waldRejectionRate: number;
  waldCoverage: number;
  randomizationRejectionRate: number | null;
}

export interface EstimatorPerformance extends PerformanceFigures {
  estimator: Estimator;
  /** Replications in which the estimator was undefined. */
  failures: number;
  /** The standard error that each figure has from the limited number of replications. */
  monteCarloError: PerformanceFigures;
}

export interface Simulation {
  replications: number;
  seed: string;
  /** The share of arms guessed by always naming the arm that is furthest behind its planned share. */
  guessRate: number;
  /** The largest distance of an arm's share from the planned one, on average. */
  armImbalance: number;
  /** The mean share of subjects who end in a match. */
  matchedShare: number;
  results: EstimatorPerformance[];
  warnings: Warning[];
}
