import type { EstimatorName } from "../core/analysis/estimators/fit.ts";
import { ESTIMATOR_KINDS } from "../core/analysis/estimators/index.ts";
import type { Estimator } from "../core/analysis/types.ts";
import { isMatching } from "../core/designs/table.ts";
import type { DesignKind } from "../core/designs/types.ts";

/** Clusters are analysed alike under every design. */
export function estimatorNamesIn(trial: {
  design: { kind: DesignKind };
  clusterCovariates: unknown;
}): Record<Estimator, EstimatorName> {
  return estimatorNames(isMatching(trial.design.kind) && !trial.clusterCovariates);
}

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
