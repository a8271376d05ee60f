import { isShortOfPlan } from "../../core/analysis/progress.ts";
import type { ComparisonInput, Estimator, Experiment } from "../../core/analysis/types.ts";
import { finish } from "../../core/math/work.ts";
import { covers, tryAnalysis } from "../../core/planning/simulation/run-trial.ts";
import { firstSubjects } from "../../core/trial/experiment.ts";

const LOOK_EVERY = 10;

/** Whether each 95% interval ever excluded the effect. */
export interface Exclusions {
  anytime: boolean;
  wald: boolean;
  /** At the first look at which the Wald test found an effect, or the last: that interval, and the verdict's. */
  stopped: { wald: boolean; verdict: boolean } | null;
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
  const excluded: Exclusions = { anytime: false, wald: false, stopped: null };
  const planned = trial.assigned.length;
  for (const size of looks ?? Array.from({ length }, (_, look) => (look + 1) * LOOK_EVERY)) {
    const analysis = finish(tryAnalysis(firstSubjects(trial, size), estimator, "", comparison));
    if (analysis === null) continue;
    const { interval } = analysis.wald();
    const [anytime, wald] = [analysis.anytimeInterval(), interval].map((own) => !covers(own, effect));
    excluded.anytime ||= anytime;
    excluded.wald ||= wald;
    if (size === planned || !covers(interval, analysis.noEffect))
      excluded.stopped ??= { wald, verdict: isShortOfPlan(size, planned) ? anytime : wald };
  }
  return excluded;
}
