import { type AnalysisOptions, analyzeExperiment } from "../../core/analysis/analyze.ts";
import { analyzeAll } from "../../core/analysis/analyze-all.ts";
import { measureFor } from "../../core/analysis/measures/index.ts";
import type { Analysis, Experiment, Measure, Result, Subgroups } from "../../core/analysis/types.ts";
import { Encoding } from "../../core/covariates/encoding.ts";
import { KEPT_BYTES, SUBGROUP_BYTES } from "../../core/memory.ts";
import type { Scheduler } from "../scheduler.ts";

/** A fit has a cost of its own, however few subjects there are. */
const FIT_OVERHEAD = 15_000;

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

export function asEnrolledWithinBudget(
  scheduler: Scheduler,
  experiment: Experiment,
  analysis: Analysis,
): Promise<Analysis | null> {
  spendFits(scheduler, experiment, { fits: 1, passes: 1 });
  return scheduler.finish(() => analysis.asEnrolled(), KEPT_BYTES * experiment.assigned.length);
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
