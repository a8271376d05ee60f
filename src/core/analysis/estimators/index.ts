import { badInput } from "../../errors.ts";
import { ESTIMATORS, type Estimator } from "../types.ts";
import { DIFFERENCE_IN_MEANS, OLS } from "./classical/index.ts";
import type { EstimatorKind } from "./fit.ts";
import { LIN } from "./lin.ts";
import { POOLED } from "./pooled/index.ts";

type EveryEstimator = Record<Estimator, EstimatorKind<string>>;

/** In the order in which forms offer them. */
export const ESTIMATOR_KINDS = { POOLED, OLS, LIN, DIFFERENCE_IN_MEANS } satisfies EveryEstimator;

/** The library's callers may not have been type-checked, so the name is checked here. */
export function estimatorKind(name: Estimator): EstimatorKind<string> {
  if (ESTIMATORS.includes(name)) return ESTIMATOR_KINDS[name];
  throw badInput([{ path: "estimator", message: `Must be one of ${ESTIMATORS.join(", ")}, not ${name}.` }]);
}

/** Whether this is one of the paper's combined estimators. They can only compare arms that form pairs. */
export function isCombined(estimator: Estimator, matching: boolean): boolean {
  return matching && ESTIMATOR_KINDS[estimator].combined !== null;
}
