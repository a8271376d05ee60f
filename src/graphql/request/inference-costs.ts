import { Encoding } from "../../design/encoding.ts";
import { type AnalysisOptions, analyzeExperiment } from "../../inference/analyze.ts";
import { measureFor } from "../../inference/comparison.ts";
import { MOST_EXACT_VALUES } from "../../inference/experiment/packed-values.ts";
import { analyzeAll } from "../../inference/results.ts";
import type { Analysis, Experiment, Measure, Result, Subgroups } from "../../inference/types.ts";
import type { Scheduler } from "./scheduler.ts";

/** A fit has a cost of its own, however few subjects there are. */
const FIT_OVERHEAD = 15_000;

/** For each subject: what an analysis keeps until the request ends, and what any one step needs for a while. */
const KEPT_BYTES = 22;
const SCRATCH_BYTES = 24;
/** Subgroups keep as much again, but each of their steps has only a part of the subjects. */
const SUBGROUP_BYTES = 6;

/** An experiment's data, with the scratch space of the steps that will work on it. */
export function experimentBytes(subjects: number, covariates: number, moreOutcomeColumns: number): number {
  const values = subjects * covariates;
  const covariateBytes = Math.max(8 * Math.min(values, MOST_EXACT_VALUES), 2 * values);
  return (
    covariateBytes + subjects * (15 + 8 * moreOutcomeColumns + SCRATCH_BYTES) + 2 ** 20 + covariates * 2 ** 15
  );
}

export function analyzeWithinBudget(
  scheduler: Scheduler,
  experiment: Experiment,
  options: AnalysisOptions,
): Promise<Analysis> {
  spendFits(scheduler, experiment, { fits: 1, passes: 1 });
  return scheduler.finish(
    () => analyzeExperiment(experiment, options),
    KEPT_BYTES * experiment.assigned.length,
  );
}

/** The outcomes of one comparison usually share a pass over the covariates. */
export function analyzeAllWithinBudget(
  scheduler: Scheduler,
  experiment: Experiment,
  { measure, ...options }: AnalysisOptions & { measure?: Measure | null },
): Promise<Result[]> {
  const measures = experiment.outcomes.map(({ type }) => measureFor(type, measure));
  const passes = experiment.arms.length - 1;
  const fits = passes * experiment.outcomes.length;
  spendFits(scheduler, experiment, { fits, passes });
  return scheduler.finish(
    () => analyzeAll(experiment, options, { measures }),
    KEPT_BYTES * experiment.assigned.length,
  );
}

export function subgroupsWithinBudget(
  scheduler: Scheduler,
  experiment: Experiment,
  analysis: Analysis,
  covariate: string,
): Promise<Subgroups> {
  const { levels, cutpoints } = experiment.covariates.find(({ name }) => name === covariate) ?? {};
  spendFits(scheduler, experiment, { fits: 2 + ((levels ?? cutpoints)?.length ?? 1), passes: 1 });
  return scheduler.finish(() => analysis.subgroups(covariate), SUBGROUP_BYTES * experiment.assigned.length);
}

function spendFits(
  { budget }: Scheduler,
  { covariates, assigned }: Experiment,
  { fits, passes }: { fits: number; passes: number },
): void {
  const { width } = new Encoding(covariates);
  const perFit = FIT_OVERHEAD + 4 * width * (width + 4) + assigned.length;
  budget.spend("fittedValues", fits * perFit + passes * assigned.length * (width + 3));
}

/** A draw is kept in memory however small the trial, and its work grows with the columns. */
export function spendDraws({ budget }: Scheduler, { assigned, covariates }: Experiment, draws: number): void {
  const wideness = Math.max(1, new Encoding(covariates).width / 20);
  budget.spend("draws", Math.max(2_500, assigned.length * wideness) * draws);
}
