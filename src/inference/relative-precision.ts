import type { Work } from "../math/work.ts";
import { analyzeExperiment } from "./analyze.ts";
import type { Analysis, Experiment } from "./types.ts";

/**
 * How many times more precise an analysis is than a plain difference in means after coin flips. Welch's
 * variance on the same subjects estimates the latter under any design, as it ignores pairs and covariates.
 */
export function* relativePrecision(experiment: Experiment, analysis: Analysis): Work<number | null> {
  const plain: Experiment = {
    ...experiment,
    design: { ...experiment.design, kind: "BERNOULLI" },
    partners: new Int32Array(experiment.partners.length).fill(-1),
  };
  const baseline = yield* analyzeExperiment(plain, { estimator: "DIFFERENCE_IN_MEANS" });
  const ratio = (baseline.wald().standardError / analysis.wald().standardError) ** 2;
  return ratio > 0 && Number.isFinite(ratio) ? ratio : null;
}
