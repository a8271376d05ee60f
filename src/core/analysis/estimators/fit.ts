import type { Streams } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import type { NullDraws } from "../randomization/draws/null-draws.ts";
import type { RandomizationTest, Warning } from "../types.ts";

/** What every estimator provides. Arguments have been checked, and the sample has two subjects in each compared arm. */
export interface Fit {
  estimate: number;
  /** Of the small-sample form. Exactly 0 when the responses leave nothing to estimate it from. */
  standardError: number;
  /** Positive. */
  degreesOfFreedom: number;
  /** The standard error of the z form; null where the estimator's only Wald test is a t test. */
  largeSampleError: number | null;
  /** Where the estimator leaves out some of the sample. */
  subjectsUsed?: number;
  /** The estimate is a mean of parts, weighted by their estimated variances. */
  weighsParts?: boolean;
  /** By arm: what adjusting for the covariates adds to its mean response. */
  adjustments(): number[];
  /** Each row's response less its fitted value, where the estimator has one model for all rows. */
  residuals?(): Work<Float64Array>;
  /** The estimator's own. Those about the sample are added to them. */
  warnings: Warning[];
  randomization(draws: NullDraws, nullEffect: number): Work<RandomizationTest>;
  /** The estimate in each bootstrap resample; NaN where it has none. */
  replicates(resamples: number, streams: Streams): Work<Float64Array>;
}
