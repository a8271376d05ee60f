import { slotsOf } from "../src/core/designs/arms.ts";
import { isMatching } from "../src/core/designs/table.ts";
import { Problems } from "../src/core/errors.ts";
import { type Random, streamsFrom } from "../src/core/math/random.ts";
import { type DefinitionInput, defineTrial } from "../src/core/trial/definition.ts";
import { type Experiment, emptyExperiment } from "../src/core/trial/experiment.ts";

export interface Shape extends Pick<DefinitionInput, "design" | "arms" | "outcomes"> {
  size: number;
  /** How many, each standard normal. */
  covariates: number;
  respond(x: number[], arm: number, random: Random): number;
}

/**
 * Data to time an analysis on, without the cost of allocating them. Under matching, one subject who is alone is
 * followed by two full blocks, so four in five are paired where there are two arms.
 */
export function shapedTrial({ size, covariates: count, respond, ...input }: Shape): Experiment {
  const problems = new Problems();
  const cutpoints = input.design?.kind === "MINIMIZATION" ? [-0.43, 0.43] : null;
  const covariates = Array.from({ length: count }, (_, index) => ({ name: `x${index + 1}`, cutpoints }));
  const definition = defineTrial({ ...input, covariates, plannedSize: size }, problems, { anySize: true });
  problems.throwIfAny();
  const trial = emptyExperiment(definition, size);
  const slots = slotsOf(trial.design.ratio);
  const random = streamsFrom("shape")(0, "population");
  for (let position = 0; position < size; position++) {
    const inCycle = position % (2 * slots + 1);
    const place = isMatching(trial.design.kind) && inCycle > 0 ? (inCycle - 1) % slots : 0;
    const arm = place === 0 ? random.below(slots) : (trial.assigned[position - 1] + 1) % slots;
    const x = covariates.map(() => random.normal());
    trial.values.set(x, position * count);
    trial.assigned[position] = arm;
    trial.blocks[position] = position - place;
    for (const { values } of trial.observations) values[position] = respond(x, arm, random);
  }
  return trial;
}
