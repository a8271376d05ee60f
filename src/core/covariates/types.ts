export const COVARIATE_TYPES = ["NUMERIC", "BOOLEAN", "CATEGORICAL"] as const;
export type CovariateType = (typeof COVARIATE_TYPES)[number];

export interface CovariateInput {
  name: string;
  type?: CovariateType | null;
  levels?: readonly string[] | null;
  allowOther?: boolean | null;
  required?: boolean | null;
  min?: number | null;
  max?: number | null;
  cutpoints?: readonly number[] | null;
}

/** A checked declaration. Plain JSON, because trials store it. */
export interface Covariate {
  name: string;
  type: CovariateType;
  /** Null unless categorical. With `allowOther` the list includes the level that unlisted values fall in. */
  levels: string[] | null;
  allowOther: boolean;
  required: boolean;
  min: number | null;
  max: number | null;
  cutpoints: number[] | null;
}

/** One subject's covariates in declared order: the number, 0 or 1, or the level's position. NaN is missing. */
export type CovariateValues = ArrayLike<number>;
