import { analyzeExperiment } from "../../analysis/analyze.ts";
import { isLackOfData } from "../../analysis/fitted.ts";
import type { Analysis, ComparisonInput, Estimator, Interval } from "../../analysis/types.ts";
import { createAllocator } from "../../designs/allocator.ts";
import { lowestTerms } from "../../designs/arms.ts";
import type { Bounds } from "../../designs/bounds.ts";
import { clusterDefinition } from "../../designs/cluster-allocator.ts";
import { stratumFinder } from "../../designs/strata.ts";
import { checked } from "../../errors.ts";
import { streamsFrom } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import { assignment } from "../../trial/commands/subjects.ts";
import { type DefinitionInput, defineTrial, type TrialDefinition } from "../../trial/definition.ts";
import { evolve, type TrialEvent } from "../../trial/events.ts";
import { type Experiment, emptyExperiment } from "../../trial/experiment.ts";
import { currentRatio, withPhases } from "../../trial/phases.ts";
import { newTrial, type RatioChange } from "../../trial/records.ts";
import { SubjectColumns } from "../../trial/state.ts";
import { cohortOfClusters, withMembers } from "./clusters.ts";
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
  /** In order. They may close an arm or open one, among those of the definition. */
  ratioChanges?: RatioChange[];
  /** In place of those of the design's version. */
  bounds?: Bounds;
}

/** Checks a trial of any size, and throws if it could not run. */
export function simulatedDefinition(input: DefinitionInput): TrialDefinition {
  return checked((problems) => defineTrial(input, problems, { anySize: true }));
}

/** Such a file has no blocks within its strata. */
function coinsByStratum(
  { design, covariates }: TrialDefinition,
  shares: number[],
  seed: string,
): (values: Float64Array, sequence: number) => TrialEvent<"SUBJECT_ENROLLED"> {
  const stratumOf = stratumFinder(design.strata, covariates);
  const random = streamsFrom(seed)(0, "shares");
  const firsts: number[] = [];
  return (values, sequence) => {
    const stratum = Number(stratumOf(values));
    firsts[stratum] ??= sequence;
    const arm = Number(random.uniform() < shares[stratum % shares.length]);
    const entrant = { sequence, externalId: "", values, arm, block: firsts[stratum] };
    return { type: "SUBJECT_ENROLLED", ...entrant, allocationReason: "COIN" };
  };
}

/** Takes a cohort through the decisions and events that the service uses, and gives the finished experiment. */
export function* runTrial(trial: SimulatedTrial): Work<Experiment> {
  const { definition, cohort, seed, dropout = 0, longestDelay = 0 } = trial;
  const { size, values, clusters } = cohort;
  if (clusters) {
    const whole = {
      definition: clusterDefinition(definition),
      cohort: cohortOfClusters(definition, cohort, clusters),
    };
    const units = yield* runTrial({ ...trial, ...whole, dropout: 0 });
    const random = streamsFrom(seed)(1, "responses");
    return withMembers(definition, cohort, clusters, units, () => random.uniform() < dropout);
  }
  const width = definition.covariates.length;
  const allocator = createAllocator(definition, seed, trial.bounds);
  const toss = trial.shares && coinsByStratum(definition, trial.shares, seed);
  const mishaps = dropout > 0 || longestDelay > 0 ? streamsFrom(seed)(0, "responses") : null;
  const subjects = new SubjectColumns({ ...emptyExperiment(definition, size), values });
  const state = { trial: newTrial(definition), subjects, allocator: toss ? undefined : allocator };
  const dueAfter = new Map<number, TrialEvent[]>();

  for (let position = 0; position < size; position++) {
    const before = allocator.operations;
    for (const { after, ratio } of trial.ratioChanges ?? []) {
      if (after !== position) continue;
      const previousRatio = currentRatio(state.trial.settings);
      evolve(state, {
        type: "RATIO_CHANGED",
        ratio: lowestTerms(ratio),
        previousRatio,
        addedArms: [],
        reason: "",
      });
    }
    const own = values.subarray(position * width, (position + 1) * width);
    const enrollment = toss?.(own, position + 1) ?? assignment(state, "", own);
    evolve(state, enrollment);

    const { sequence, arm } = enrollment;
    const dropsOut = mishaps !== null && mishaps.uniform() < dropout;
    const due = Math.min(size - 1, position + (mishaps?.below(longestDelay + 1) ?? 0));
    for (let outcome = 0; outcome < definition.outcomes.length; outcome++) {
      const observation = dropsOut ? null : cohort.observe(position, arm, outcome);
      // A dropout leaves the analysis, even of a tracked outcome, without the design hearing of it.
      const excluded = observation === null;
      const response = { type: "RESPONSE_RECORDED", sequence, outcome, observation, excluded } as const;
      if (longestDelay === 0) evolve(state, response);
      else dueAfter.set(due, [...(dueAfter.get(due) ?? []), response]);
    }
    for (const response of dueAfter.get(position) ?? []) evolve(state, response);
    dueAfter.delete(position);
    yield allocator.operations - before;
  }
  return withPhases(subjects.room, state.trial.settings);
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
