import type { Covariate } from "../design/types.ts";
import { covariateAt } from "../inference/experiment/experiment.ts";
import type { Experiment } from "../inference/types.ts";
import type { Work } from "../math/work.ts";

/** A mean and variance, by Welford's update. */
class RunningMoments {
  count = 0;
  #mean = 0;
  #squares = 0;

  add(value: number): void {
    const step = value - this.#mean;
    this.#mean += step / ++this.count;
    this.#squares += step * (value - this.#mean);
  }

  get mean(): number | null {
    return this.count > 0 ? this.#mean : null;
  }

  get variance(): number | null {
    return this.count > 1 ? this.#squares / (this.count - 1) : null;
  }

  get standardDeviation(): number | null {
    return this.variance === null ? null : Math.sqrt(this.variance);
  }
}

export interface ArmBalance {
  arm: string;
  count: number;
  mean: number | null;
  standardDeviation: number | null;
  /** Against the first arm, for which it is null. */
  standardizedDifference: number | null;
}

/** One numeric or boolean covariate, or one level of a categorical, over the subjects that have a value. */
export interface CovariateSummary {
  covariate: string;
  level: string | null;
  missingCount: number;
  mean: number | null;
  standardDeviation: number | null;
  arms: ArmBalance[];
}

export function* summarizeCovariates(experiment: Experiment): Work<CovariateSummary[]> {
  const summaries: CovariateSummary[] = [];
  for (const [index, covariate] of experiment.covariates.entries()) {
    for (const level of covariate.levels?.keys() ?? [null]) {
      summaries.push(summarize(experiment, covariate, index, level));
      yield 20 * experiment.assigned.length;
    }
  }
  return summaries;
}

function summarize(
  experiment: Experiment,
  covariate: Covariate,
  index: number,
  level: number | null,
): CovariateSummary {
  const { assigned, arms } = experiment;
  const all = new RunningMoments();
  const byArm = arms.map(() => new RunningMoments());
  for (let subject = 0; subject < assigned.length; subject++) {
    const code = covariateAt(experiment, subject, index);
    if (Number.isNaN(code)) continue;
    const value = level === null ? code : Number(code === level);
    all.add(value);
    byArm[assigned[subject]].add(value);
  }
  return {
    covariate: covariate.name,
    level: level === null ? null : (covariate.levels?.[level] ?? null),
    missingCount: assigned.length - all.count,
    mean: all.mean,
    standardDeviation: all.standardDeviation,
    arms: byArm.map((moments, arm) => ({
      arm: arms[arm],
      count: moments.count,
      mean: moments.mean,
      standardDeviation: moments.standardDeviation,
      standardizedDifference: arm === 0 ? null : standardizedDifference(byArm[0], moments),
    })),
  };
}

function standardizedDifference(reference: RunningMoments, other: RunningMoments): number | null {
  if (reference.variance === null || other.variance === null) return null;
  const spread = Math.sqrt((reference.variance + other.variance) / 2);
  return spread > 0 ? ((other.mean ?? 0) - (reference.mean ?? 0)) / spread : null;
}
