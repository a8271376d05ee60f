import { createAllocator } from "../design/allocator.ts";
import type { Covariate, Design } from "../design/types.ts";
import type { Experiment } from "../inference/types.ts";
import { streamsFrom } from "../math/random.ts";
import type { Work } from "../math/work.ts";
import { type Cohort, subjectValues } from "./population.ts";

export interface SimulatedTrial {
  design: Design;
  covariates: readonly Covariate[];
  cohort: Cohort;
  /** Added to a treated subject's response: one number for all, or one each. */
  effect: number | ArrayLike<number>;
  seed: string;
  /** The chance that a subject never responds. */
  dropout?: number;
  /** A response arrives after up to this many further enrollments, uniformly. By default, at once. */
  longestDelay?: number;
}

/** Takes a cohort through the allocator that the service uses, and gives the finished experiment. */
export function* runTrial(trial: SimulatedTrial): Work<Experiment> {
  const { design, covariates, cohort, effect, seed, dropout = 0, longestDelay = 0 } = trial;
  const size = cohort.responses.length;
  const allocator = createAllocator(design, covariates, seed);
  const mishaps = dropout > 0 || longestDelay > 0 ? streamsFrom(seed)(0, "responses") : null;
  const treated = new Uint8Array(size);
  const responses = cohort.responses.slice();
  const partners = new Int32Array(size).fill(-1);
  const dueAfter = new Map<number, number[]>();

  for (let position = 0; position < size; position++) {
    const before = allocator.operations;
    const allocation = allocator.enroll(subjectValues(cohort, position));
    treated[position] = Number(allocation.treated);
    if (allocation.treated) responses[position] += typeof effect === "number" ? effect : effect[position];
    if (allocation.partner !== null) {
      partners[position] = allocation.partner;
      partners[allocation.partner] = position;
    }

    if (mishaps !== null && mishaps.uniform() < dropout) responses[position] = Number.NaN;
    const due = position + (mishaps?.below(longestDelay + 1) ?? 0);
    if (!Number.isNaN(responses[position])) dueAfter.set(due, [...(dueAfter.get(due) ?? []), position]);
    for (const responder of dueAfter.get(position) ?? [])
      allocator.setResponse(responder, responses[responder]);
    dueAfter.delete(position);
    yield allocator.operations - before;
  }
  return { design, covariates, values: cohort.values, treated, responses, partners };
}
