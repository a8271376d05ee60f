import type { Covariate } from "../../covariates/covariates.ts";
import type { Streams } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import type { NullDraws } from "../randomization/null-draws.ts";
import type { Sample } from "../sample/sample.ts";
import type { RandomizationTest, Warning } from "../types.ts";

export interface EstimatorName {
  label: string;
  /** A sentence or two for somebody who is choosing. */
  about: string;
}

/** All that the rest of the program may know of an estimator. `Source` is a key of the report's references. */
export interface EstimatorKind<Source extends string = never> extends EstimatorName {
  /** For the API's enum. */
  description: string;
  /** What the report's methods say of it, without the full stop, and whom they cite. */
  methods: { sentence: string; source?: Source } | null;
  /** Its name under matching, if it is then the paper's weighted mean of pairs and unmatched subjects. */
  combined: EstimatorName | null;
  /** Whether it uses the covariates. */
  adjusts: boolean;
  /** Whether all its tests let each arm have its own variance, even where the arms were planned to be equal. */
  separateVariances: boolean;
  /** The columns of its regression, and the operations that a fit takes apart from reading the rows. */
  cost(trial: TrialShape): { terms: number; solving: number };
  /** A trial's capacity allows the fit to keep one number for each row: see `KEPT_BYTES`. */
  fit(sample: Sample): Work<Fit>;
  /** The same fits for samples that differ only in their responses, where that is quicker than one by one. */
  fitTogether?(samples: Sample[]): Work<Fit[]>;
}

export interface TrialShape {
  size: number;
  arms: readonly string[];
  covariates: readonly Covariate[];
  /** The covariates' encoded columns. */
  columns: number;
}

export function leastSquaresCost(terms: number): { terms: number; solving: number } {
  return { terms, solving: 200_000 + terms ** 3 };
}

/** An estimator's answer for one sample, which has at least two subjects in each compared arm. */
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
