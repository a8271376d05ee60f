import type { Estimator } from "../core/analysis/types.ts";

export interface EstimatorName {
  label: string;
  about: string;
}

const PLAIN: Record<Estimator, EstimatorName> = {
  POOLED: { label: "Pooled regression", about: "Recommended. One flexible regression over all subjects." },
  OLS: { label: "Linear regression", about: "Adjusts for the covariates by least squares (OLS)." },
  LIN: {
    label: "Lin's regression",
    about: "Least squares with separate slopes in each arm and robust (HC2) errors. Easy to rerun elsewhere.",
  },
  DIFFERENCE_IN_MEANS: { label: "Difference in means", about: "Does not adjust for the covariates." },
};

const COMBINES =
  "Kapelner and Krieger's estimator weights the matched pairs and the unmatched subjects by their precision";

const UNDER_MATCHING: Record<Estimator, EstimatorName> = {
  ...PLAIN,
  OLS: {
    label: "The paper's combined regression",
    about: `${COMBINES}, so it differs from one regression over everybody.`,
  },
  DIFFERENCE_IN_MEANS: {
    label: "The paper's combined difference in means",
    about: `${COMBINES}, so it differs from the plain difference of the arms' means.`,
  },
};

/** Under matching, two of the estimators are not what a statistics package computes under the same name. */
export function estimatorNames(matching: boolean): Record<Estimator, EstimatorName> {
  return matching ? UNDER_MATCHING : PLAIN;
}

export function isCombined(estimator: Estimator, matching: boolean): boolean {
  return matching && UNDER_MATCHING[estimator] !== PLAIN[estimator];
}

/** For a table or a form that holds several designs at once. */
export const COMBINED_NOTE =
  "Under matching, the difference in means and OLS are the paper's combined estimators, which weight the matched pairs and the unmatched subjects by their precision.";
