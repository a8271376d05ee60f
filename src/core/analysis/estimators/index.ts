import { badInput } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import type { Sample } from "../sample/sample.ts";
import { ESTIMATORS, type Estimator } from "../types.ts";
import { DIFFERENCE_IN_MEANS, OLS } from "./classical/index.ts";
import type { EstimatorKind, Fit } from "./fit.ts";
import { LIN } from "./lin.ts";
import { POOLED } from "./pooled/index.ts";

type EveryEstimator = Record<Estimator, EstimatorKind<string>>;

/** In the order in which forms offer them. */
export const ESTIMATOR_KINDS = { POOLED, OLS, LIN, DIFFERENCE_IN_MEANS } satisfies EveryEstimator;

/** The library's callers may not have been type-checked, so the name is checked here. */
export function fitEstimator(sample: Sample, estimator: Estimator): Work<Fit> {
  if (ESTIMATORS.includes(estimator)) return ESTIMATOR_KINDS[estimator].fit(sample);
  throw badInput([
    { path: "estimator", message: `Must be one of ${ESTIMATORS.join(", ")}, not ${estimator}.` },
  ]);
}

/** Whether this is one of the paper's combined estimators. They can only compare arms that form pairs. */
export function isCombined(estimator: Estimator, matching: boolean): boolean {
  return matching && ESTIMATOR_KINDS[estimator].combined !== null;
}
