import { isAccepted } from "../../core/analysis/randomization/p-value.ts";
import type { Estimator } from "../../core/analysis/types.ts";
import { WEIGHT_MODELS, type WeightModel } from "../../core/designs/types.ts";
import { streamsFrom } from "../../core/math/random.ts";
import { finish } from "../../core/math/work.ts";
import { runTrial, simulatedDefinition, tryAnalysis } from "../../core/planning/simulation/run-trial.ts";
import { DEFAULT_ESTIMATORS } from "../../core/planning/simulation/scenario.ts";
import { drawSubjects, normalCovariates, withEffect } from "../../core/planning/simulation/subjects.ts";
import {
  type Measured,
  type Replications,
  rateOf,
  record,
  type Tally,
} from "../../core/planning/simulation/tally.ts";

const SIZE = 100;
const EFFECT = 0.6;
const COVARIATES = normalCovariates(5);

/** Of five standard normal covariates, to which standard normal noise is added. */
export const SURFACES = {
  "2x₁² + x₂": ([first, second]: number[]) => 2 * first * first + second,
  "3cos(1.5x₁) + x₂": ([first, second]: number[]) => 3 * Math.cos(1.5 * first) + second,
  "2x₁ + x₂": ([first, second]: number[]) => 2 * first + second,
  "noise only": () => 0,
};

export type Surface = keyof typeof SURFACES;

export interface SplineGain {
  surface: Surface;
  estimator: Estimator;
  /** Of the small-sample Wald test. */
  power: Record<WeightModel, Measured>;
  /** The mean squared error with linear weights over that with spline weights. */
  precisionGain: number;
}

/** The weights that the paper's section 4 proposes, against linear ones on the same subjects. */
export function countSplineGain(surface: Surface, baseSeed: string, { first, count }: Replications): Tally {
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${baseSeed} splines ${replication}`;
    const random = streamsFrom(seed)(0, "cohort");
    const subjects = drawSubjects(SIZE, () => {
      const values = COVARIATES.map(() => random.normal());
      return { values, response: SURFACES[surface](values) + random.normal() };
    });
    for (const weightModel of WEIGHT_MODELS) {
      const definition = simulatedDefinition({
        design: { weightModel },
        covariates: COVARIATES,
        plannedSize: SIZE,
      });
      const experiment = finish(runTrial({ definition, cohort: withEffect(subjects, EFFECT), seed }));
      for (const estimator of DEFAULT_ESTIMATORS) {
        const analysis = finish(tryAnalysis(experiment, estimator, seed));
        record(tally, `${weightModel} ${estimator} power`, !isAccepted(analysis?.wald().pValue ?? 1, 0.95));
        if (analysis !== null) record(tally, `${weightModel} ${estimator} error`, analysis.estimate - EFFECT);
      }
    }
  }
  return tally;
}

export function summarizeSplineGain(surface: Surface, tally: Tally): SplineGain[] {
  return DEFAULT_ESTIMATORS.map((estimator) => {
    const power = (model: WeightModel): Measured => rateOf(tally[`${model} ${estimator} power`]);
    const squaredError = (model: WeightModel): number => {
      const { squares, count } = tally[`${model} ${estimator} error`];
      return squares / count;
    };
    const precisionGain = squaredError("LINEAR") / squaredError("SPLINE");
    return { surface, estimator, power: { LINEAR: power("LINEAR"), SPLINE: power("SPLINE") }, precisionGain };
  });
}
