import { firstSubjects } from "../../inference/experiment/experiment.ts";
import type { ComparisonInput, Estimator, Experiment } from "../../inference/types.ts";
import { finish } from "../../math/work.ts";
import { covers, tryAnalysis } from "../try-analysis.ts";

const LOOK_EVERY = 10;

/** Whether each 95% interval ever excluded the effect. */
export interface Exclusions {
  anytime: boolean;
  wald: boolean;
}

interface Watching {
  estimator: Estimator;
  effect: number;
  comparison?: ComparisonInput;
  /** The numbers of subjects at which to look. By default, after every tenth. */
  looks?: readonly number[];
}

export function watch(trial: Experiment, { estimator, effect, comparison, looks }: Watching): Exclusions {
  const length = Math.floor(trial.assigned.length / LOOK_EVERY);
  const excluded = { anytime: false, wald: false };
  for (const size of looks ?? Array.from({ length }, (_, look) => (look + 1) * LOOK_EVERY)) {
    const analysis = finish(tryAnalysis(firstSubjects(trial, size), estimator, "", comparison));
    if (analysis === null) continue;
    excluded.anytime ||= !covers(analysis.anytimeInterval(), effect);
    excluded.wald ||= !covers(analysis.wald().interval, effect);
  }
  return excluded;
}
