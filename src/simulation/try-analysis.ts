import { FlymatchError } from "../errors.ts";
import { analyzeExperiment } from "../inference/analyze.ts";
import type { Analysis, Estimator, Experiment } from "../inference/types.ts";
import type { Work } from "../math/work.ts";

/** Null where the trial leaves the estimator undefined, which in a simulation is an outcome to count. */
export function* tryAnalysis(
  experiment: Experiment,
  estimator: Estimator,
  seed: string,
): Work<Analysis | null> {
  try {
    return yield* analyzeExperiment(experiment, { estimator, seed: `${seed}:inference` });
  } catch (error) {
    if (error instanceof FlymatchError && error.code === "INSUFFICIENT_DATA") return null;
    throw error;
  }
}
