import { createAllocator } from "../src/design/allocator.ts";
import { defineCovariates } from "../src/design/covariates.ts";
import { defineDesign } from "../src/design/settings.ts";
import type { DesignKind } from "../src/design/types.ts";
import { Problems } from "../src/errors.ts";
import type { Experiment } from "../src/inference/types.ts";
import { type Random, streamsFrom } from "../src/math/random.ts";

export interface Population {
  size: number;
  /** Independent and standard normal. */
  covariates: number;
  /** NaN for a subject who never responds. */
  respond(x: number[], treated: boolean, random: Random): number;
}

function emptyTrial(kind: DesignKind, { size, covariates: count }: Population): Experiment {
  const problems = new Problems();
  const inputs = Array.from({ length: count }, (_, index) => ({
    name: `x${index}`,
    cutpoints: [-0.43, 0.43],
  }));
  const covariates = defineCovariates(inputs, problems);
  const design = defineDesign({ kind }, { covariates, plannedSize: size }, problems);
  problems.throwIfAny();
  return {
    design,
    covariates,
    values: new Float64Array(size * count),
    treated: new Uint8Array(size),
    responses: new Float64Array(size),
    partners: new Int32Array(size).fill(-1),
  };
}

function fill(
  trial: Experiment,
  population: Population,
  random: Random,
  assign: (x: number[], position: number) => { treated: boolean; partner: number | null },
  record: (position: number, response: number) => void = () => {},
): Experiment {
  for (let position = 0; position < population.size; position++) {
    const x = trial.covariates.map(() => random.normal());
    const { treated, partner } = assign(x, position);
    const response = population.respond(x, treated, random);
    trial.values.set(x, position * x.length);
    trial.treated[position] = Number(treated);
    trial.responses[position] = response;
    if (partner !== null) [trial.partners[position], trial.partners[partner]] = [partner, position];
    if (!Number.isNaN(response)) record(position, response);
  }
  return trial;
}

/** A trial allocated by the design itself, each response arriving before the next subject. */
export function allocatedTrial(kind: DesignKind, population: Population, seed: string): Experiment {
  const trial = emptyTrial(kind, population);
  const allocator = createAllocator(trial.design, trial.covariates, seed);
  return fill(
    trial,
    population,
    streamsFrom(seed)(0, "population"),
    (x) => allocator.enroll(x),
    (position, response) => allocator.setResponse(position, response),
  );
}

/** A trial of the same shape without the cost of allocating it: under matching, four in five are paired. */
export function shapedTrial(kind: DesignKind, population: Population): Experiment {
  const trial = emptyTrial(kind, population);
  const random = streamsFrom("shape")(0, "population");
  return fill(trial, population, random, (_, position) =>
    trial.design.burnIn !== null && position % 5 > 0 && (position % 5) % 2 === 0
      ? { treated: trial.treated[position - 1] === 0, partner: position - 1 }
      : { treated: random.uniform() < 0.5, partner: null },
  );
}
