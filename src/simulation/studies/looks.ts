import type { Estimator, Experiment, Interval } from "../../inference/types.ts";
import { finish } from "../../math/work.ts";
import { tryAnalysis } from "../try-analysis.ts";

export const LOOK_EVERY = 10;

export function covers({ lower, upper }: Interval, effect: number): boolean {
  return (lower ?? effect) <= effect && effect <= (upper ?? effect);
}

/** Whether each 95% interval ever excluded the effect, for someone who looked after every tenth response. */
export function watch(
  trial: Experiment,
  estimator: Estimator,
  effect: number,
): { anytime: boolean; wald: boolean } {
  const excluded = { anytime: false, wald: false };
  for (let size = LOOK_EVERY; size <= trial.treated.length; size += LOOK_EVERY) {
    const analysis = finish(tryAnalysis(firstSubjects(trial, size), estimator, ""));
    if (analysis === null) continue;
    excluded.anytime ||= !covers(analysis.anytimeInterval(), effect);
    excluded.wald ||= !covers(analysis.wald().interval, effect);
  }
  return excluded;
}

/** The trial as it stood after `size` arrivals: later matches had not been made. */
export function firstSubjects(trial: Experiment, size: number): Experiment {
  return {
    ...trial,
    values: trial.values.subarray(0, size * trial.covariates.length),
    treated: trial.treated.subarray(0, size),
    responses: trial.responses.subarray(0, size),
    partners: trial.partners.subarray(0, size).map((partner) => (partner < size ? partner : -1)),
  };
}
