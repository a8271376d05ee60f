import type { EstimatorName } from "../core/analysis/estimators/fit.ts";
import { ESTIMATOR_KINDS } from "../core/analysis/estimators/index.ts";
import type { Estimator } from "../core/analysis/types.ts";

/** Under matching, the paper's estimators are not what a statistics package computes under the same name. */
export function estimatorNames(matching: boolean): Record<Estimator, EstimatorName> {
  const names: Record<Estimator, EstimatorName> = { ...ESTIMATOR_KINDS };
  for (const name of Object.keys(names) as Estimator[]) {
    const { label, about } = (matching && ESTIMATOR_KINDS[name].combined) || ESTIMATOR_KINDS[name];
    names[name] = { label, about };
  }
  return names;
}

/** For a table or a form that holds several designs at once. */
export const COMBINED_NOTE =
  "Under matching, the difference in means and OLS are the paper's combined estimators, which weight the matched pairs and the unmatched subjects by their precision.";
