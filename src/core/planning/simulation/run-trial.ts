import { analyzeExperiment } from "../../analysis/analyze.ts";
import { isLackOfData } from "../../analysis/fitted.ts";
import type { Analysis, ComparisonInput, Estimator, Experiment, Interval } from "../../analysis/types.ts";
import { createAllocator } from "../../designs/allocator.ts";
import type { Bounds } from "../../designs/bounds.ts";
import { stratumFinder } from "../../designs/strata.ts";
import { Problems } from "../../errors.ts";
import { streamsFrom } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import { type DefinitionInput, defineTrial, type TrialDefinition } from "../../trial/definition.ts";
import { emptyExperiment, observationAt, setObservation } from "../../trial/experiment.ts";
import type { Cohort } from "./subjects.ts";

export interface SimulatedTrial {
  definition: TrialDefinition;
  cohort: Cohort;
  seed: string;
  /**
   * In place of the design, as in a file from elsewhere: coins whose chance of the second arm differs by stratum. The
   * strata are the levels of one covariate, and take these shares in turn.
   */
  shares?: number[];
  /** The chance that a subject shows none of its outcomes. */
  dropout?: number;
  /** A response arrives after up to this many further enrollments, uniformly. By default, at once. */
  longestDelay?: number;
  /** In place of those of the design's version. */
  bounds?: Bounds;
}

/** Checks a trial of any size, and throws if it could not run. */
export function simulatedDefinition(input: DefinitionInput): TrialDefinition {
  const problems = new Problems();
  const definition = defineTrial(input, problems, { anySize: true });
  problems.throwIfAny();
  return definition;
}

/** Such a file has no blocks within its strata. */
function coinsByStratum(
  { design, covariates }: TrialDefinition,
  shares: number[],
  seed: string,
): (values: Float64Array, position: number) => { arm: number; block: number } {
  const stratumOf = stratumFinder(design.strata, covariates);
  const random = streamsFrom(seed)(0, "shares");
  const firsts: number[] = [];
  return (values, position) => {
    const stratum = Number(stratumOf(values));
    firsts[stratum] ??= position;
    return { arm: Number(random.uniform() < shares[stratum % shares.length]), block: firsts[stratum] };
  };
}

/** Takes a cohort through the allocator that the service uses, and gives the finished experiment. */
export function* runTrial(trial: SimulatedTrial): Work<Experiment> {
  const { definition, cohort, seed, dropout = 0, longestDelay = 0 } = trial;
  const { size, values } = cohort;
  const width = definition.covariates.length;
  const allocator = createAllocator(definition, seed, trial.bounds);
  const toss = trial.shares && coinsByStratum(definition, trial.shares, seed);
  const mishaps = dropout > 0 || longestDelay > 0 ? streamsFrom(seed)(0, "responses") : null;
  const experiment = { ...emptyExperiment(definition, size), values };
  const dueAfter = new Map<number, number[]>();

  for (let position = 0; position < size; position++) {
    const before = allocator.operations;
    const own = values.subarray(position * width, (position + 1) * width);
    const { arm, block } = toss?.(own, position) ?? allocator.enroll(own);
    experiment.assigned[position] = arm;
    experiment.blocks[position] = block;
    const dropsOut = mishaps !== null && mishaps.uniform() < dropout;
    for (const [outcome, observations] of experiment.observations.entries()) {
      setObservation(observations, position, dropsOut ? null : cohort.observe(position, arm, outcome));
    }

    const due = position + (mishaps?.below(longestDelay + 1) ?? 0);
    dueAfter.set(due, [...(dueAfter.get(due) ?? []), position]);
    for (const responder of dueAfter.get(position) ?? []) {
      const observation = observationAt(experiment.observations[0], responder);
      if (observation !== null) allocator.setResponse(responder, observation);
    }
    dueAfter.delete(position);
    yield allocator.operations - before;
  }
  return experiment;
}

/** Null where the trial leaves the estimator undefined, which in a simulation is an outcome to count. */
export function* tryAnalysis(
  experiment: Experiment,
  estimator: Estimator,
  seed: string,
  comparison?: ComparisonInput,
): Work<Analysis | null> {
  try {
    return yield* analyzeExperiment(experiment, { estimator, comparison, seed: `${seed}:inference` });
  } catch (error) {
    if (isLackOfData(error)) return null;
    throw error;
  }
}

export function covers({ lower, upper }: Interval, effect: number): boolean {
  return (lower ?? effect) <= effect && effect <= (upper ?? effect);
}
