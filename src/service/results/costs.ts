import type { Experiment } from "../../core/analysis/types.ts";
import { Encoding } from "../../core/covariates/covariates.ts";
import type { Work } from "../../core/math/work.ts";
import { KEPT_BYTES, SUBGROUP_BYTES } from "../../core/memory.ts";
import type { Scheduler } from "../scheduler.ts";

/** A fit has a cost of its own, however few subjects there are. */
const FIT_OVERHEAD = 15_000;

/** By default, that of one comparison. */
interface Cost {
  fits?: number;
  /** Over the covariates. */
  passes?: number;
  /** For each subject, until the request ends. */
  bytes?: number;
}

export function fitWithinBudget<Value>(
  scheduler: Scheduler,
  { covariates, assigned }: Experiment,
  { fits = 1, passes = 1, bytes = KEPT_BYTES }: Cost,
  work: () => Work<Value>,
): Promise<Value> {
  const { width } = new Encoding(covariates);
  const perFit = FIT_OVERHEAD + 4 * width * (width + 4) + assigned.length;
  scheduler.budget.spend("fittedValues", fits * perFit + passes * assigned.length * (width + 3));
  return scheduler.finish(work, bytes * assigned.length);
}

export function subgroupsCost({ covariates }: Experiment, covariate: string): Cost {
  const { levels, cutpoints } = covariates.find(({ name }) => name === covariate) ?? {};
  return { fits: 2 + ((levels ?? cutpoints)?.length ?? 1), bytes: SUBGROUP_BYTES };
}

/** A draw is kept in memory however small the trial, and its work grows with the columns. */
export function spendDraws({ budget }: Scheduler, { assigned, covariates }: Experiment, draws: number): void {
  const wideness = Math.max(1, new Encoding(covariates).width / 20);
  budget.spend("draws", Math.max(2_500, assigned.length * wideness) * draws);
}
