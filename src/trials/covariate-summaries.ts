import type { Covariate } from "../design/types.ts";
import type { Experiment } from "../inference/types.ts";
import type { Work } from "../math/work.ts";

/** Count, mean and squared deviations, by Welford's update. */
class Tally {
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
}

/** One numeric or boolean covariate, or one level of a categorical, over the subjects that have a value. */
export interface CovariateSummary {
  covariate: string;
  level: string | null;
  missingCount: number;
  mean: number | null;
  standardDeviation: number | null;
  controlMean: number | null;
  treatmentMean: number | null;
  standardizedDifference: number | null;
}

export function* summarizeCovariates(experiment: Experiment): Work<CovariateSummary[]> {
  const summaries: CovariateSummary[] = [];
  for (const [index, covariate] of experiment.covariates.entries()) {
    for (const level of covariate.levels?.keys() ?? [null]) {
      summaries.push(summarize(experiment, covariate, index, level));
      yield 20 * experiment.treated.length;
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
  const { values, treated, covariates } = experiment;
  const all = new Tally();
  const arms = [new Tally(), new Tally()];
  for (let subject = 0; subject < treated.length; subject++) {
    const code = values[subject * covariates.length + index];
    if (Number.isNaN(code)) continue;
    const value = level === null ? code : Number(code === level);
    all.add(value);
    arms[treated[subject]].add(value);
  }
  return {
    covariate: covariate.name,
    level: level === null ? null : (covariate.levels?.[level] ?? null),
    missingCount: treated.length - all.count,
    mean: all.mean,
    standardDeviation: all.variance === null ? null : Math.sqrt(all.variance),
    controlMean: arms[0].mean,
    treatmentMean: arms[1].mean,
    standardizedDifference: standardizedDifference(arms[0], arms[1]),
  };
}

function standardizedDifference(control: Tally, treatment: Tally): number | null {
  if (control.variance === null || treatment.variance === null) return null;
  const spread = Math.sqrt((control.variance + treatment.variance) / 2);
  return spread > 0 ? ((treatment.mean ?? 0) - (control.mean ?? 0)) / spread : null;
}
