import type { Dataset } from "../../core/analysis/results.ts";
import { Encoding } from "../../core/covariates/covariates.ts";
import type { Work } from "../../core/math/work.ts";
import { KEPT_BYTES, SUBGROUP_BYTES } from "../../core/memory.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import type { Scheduler } from "../scheduler.ts";

/** A fit has a cost of its own, however few subjects there are. */
const FIT_OVERHEAD = 15_000;

/** What a piece of work is charged. The defaults are those of one comparison: one fit, and one pass. */
interface Cost {
  fits?: number;
  /** How often all subjects' covariates are read. */
  passes?: number;
  /** The memory that is held for each subject, until the request ends. */
  bytes?: number;
}

export async function fitWithinBudget<Value>(
  { scheduler, dataset }: { scheduler: Scheduler; dataset(): Promise<Dataset> },
  work: (experiment: Experiment) => Work<Value>,
  costOf?: (experiment: Experiment) => Cost,
): Promise<Value> {
  const { experiment } = await dataset();
  const { fits = 1, passes = 1, bytes = KEPT_BYTES } = costOf?.(experiment) ?? {};
  const [{ width }, size] = [new Encoding(experiment.covariates), experiment.assigned.length];
  const perFit = FIT_OVERHEAD + 4 * width * (width + 4) + size;
  scheduler.budget.spend("fittedValues", fits * perFit + passes * size * (width + 3));
  return scheduler.finish(() => work(experiment), bytes * size);
}

/** The outcomes of one comparison usually share a pass over the covariates. */
export function tableCost({ arms, outcomes }: Experiment): Cost {
  return { fits: (arms.length - 1) * outcomes.length, passes: arms.length - 1 };
}

export function subgroupsCost(covariate: string): (experiment: Experiment) => Cost {
  return ({ covariates }) => {
    const { levels, cutpoints } = covariates.find(({ name }) => name === covariate) ?? {};
    return { fits: 2 + ((levels ?? cutpoints)?.length ?? 1), bytes: SUBGROUP_BYTES };
  };
}

/** Each draw is charged for 2,500 subjects at least, as it takes memory even in a small trial, and more for many columns. */
export function spendDraws({ budget }: Scheduler, { assigned, covariates }: Experiment, draws: number): void {
  const wideness = Math.max(1, new Encoding(covariates).width / 20);
  budget.spend("draws", Math.max(2_500, assigned.length * wideness) * draws);
}
