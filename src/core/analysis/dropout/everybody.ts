// The effect on everybody who was randomized, and not only on those who responded.

import type { Covariate } from "../../covariates/covariates.ts";
import { positionsWhere } from "../../math/arrays.ts";
import { covariateAt, type Experiment, isBlank, phaseAt } from "../../trial/experiment.ts";
import type { Question } from "../fitted.ts";
import { FATE, type FollowUp } from "./follow-up.ts";

/** It is one more regression beside every result, so a trial with more covariate values than this goes without. */
const MOST_VALUES = 500_000;

const PHASE = { name: "(phase)", type: "CATEGORICAL", allowOther: false, required: true } as const;

/**
 * Lin's regression, read off at the mean covariates of responders and dropouts together. That is right if the covariates
 * explain who drops out. Strata and phases are covariates in it like any other, since dropout can change their shares.
 * Null without covariates, where it could only repeat the plain comparison, and in a cluster trial.
 */
export function questionAboutEverybody({ experiment, comparison, fates }: FollowUp): Question | null {
  const { assigned, covariates, design, phases } = experiment;
  if (experiment.clusters || covariates.length === 0 || assigned.length * covariates.length > MOST_VALUES)
    return null;
  const levels = phases?.ratios.map((_, phase) => String(phase + 1));
  const added: Covariate[] = levels ? [{ ...PHASE, levels, min: null, max: null, cutpoints: null }] : [];
  const width = covariates.length + added.length;
  const values = new Float64Array(assigned.length * width).map((_, at) => {
    const [position, index] = [Math.floor(at / width), at % width];
    return index < covariates.length
      ? covariateAt(experiment, position, index)
      : phaseAt(experiment, position);
  });
  // An erasure leaves no covariates to average over.
  const isCounted = (position: number): boolean =>
    fates[position] === FATE.responded || (fates[position] === FATE.lost && !isBlank(experiment, position));
  const unblocked: Experiment = {
    ...experiment,
    covariates: [...covariates, ...added],
    values,
    design: { ...design, kind: "BERNOULLI", strata: null, ratio: experiment.arms.map(() => 1) },
    blocks: Int32Array.from(assigned.keys()),
    phases: undefined,
    enrolledValues: undefined,
    averagedOver: positionsWhere(assigned.length, isCounted),
  };
  return { experiment: unblocked, comparison, estimator: "LIN", within: isCounted };
}
