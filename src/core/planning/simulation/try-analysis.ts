import { analyzeExperiment } from "../../analysis/analyze.ts";
import { isLackOfData } from "../../analysis/fitted.ts";
import type { Analysis, ComparisonInput, Estimator, Experiment, Interval } from "../../analysis/types.ts";
import type { Work } from "../../math/work.ts";

/** Null where the trial leaves the estimator undefined, which in a simulation is an outcome to count. */
export function* tryAnalysis(
  experiment: Experiment,
  estimator: Estimator,
  seed: string,
  comparison?: ComparisonInput,
): Work<Analysis | null> {
  try {
    return yield* analyzeExperiment(experiment, { estimator, comparison, seed: `${seed}:inference` });
  } catch (error) {
    if (isLackOfData(error)) return null;
    throw error;
  }
}

export function covers({ lower, upper }: Interval, effect: number): boolean {
  return (lower ?? effect) <= effect && effect <= (upper ?? effect);
}
