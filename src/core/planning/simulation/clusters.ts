import { positionsWhere } from "../../math/arrays.ts";
import type { Observation } from "../../outcomes/outcomes.ts";
import type { TrialDefinition } from "../../trial/definition.ts";
import { type Experiment, emptyExperiment, firstMembers, setObservation } from "../../trial/experiment.ts";
import { type Cohort, membersByCluster } from "./subjects.ts";

/** The cohort as a design meets it: each cluster with its own covariates, and its members' mean for a response. */
export function cohortOfClusters(
  { covariates, clusterCovariates }: TrialDefinition,
  { values, observe }: Cohort,
  clusters: Int32Array,
): Cohort {
  const members = membersByCluster(clusters);
  const own = [
    ...positionsWhere(covariates.length, (at) => !!clusterCovariates?.includes(covariates[at].name)),
  ];
  return {
    size: members.length,
    values: Float64Array.from(
      members.flatMap(([first]) => own.map((at) => values[first * covariates.length + at])),
    ),
    observe(cluster, arm): Observation | null {
      const seen = members[cluster].flatMap((position) => observe(position, arm, 0) ?? []);
      if (seen.length === 0) return null;
      const total = seen.reduce((sum, { value }) => sum + value, 0);
      const exposure = seen.reduce((sum, { exposure }) => sum + (exposure ?? 1), 0);
      return { value: total / exposure || 0, exposure: null, censored: null };
    },
  };
}

/** The cohort's members, in the arms and blocks that their clusters got. `dropsOut` is asked once for each. */
export function withMembers(
  definition: TrialDefinition,
  { size, values, observe }: Cohort,
  clusters: Int32Array,
  units: Experiment,
  dropsOut: () => boolean,
): Experiment {
  const experiment = { ...emptyExperiment(definition, size), values, clusters };
  const firsts = firstMembers(clusters);
  for (const [position, cluster] of clusters.entries()) {
    const arm = units.assigned[cluster];
    experiment.assigned[position] = arm;
    experiment.blocks[position] = firsts[units.blocks[cluster]];
    const isLost = dropsOut();
    for (const [outcome, own] of experiment.observations.entries())
      setObservation(own, position, isLost ? null : observe(position, arm, outcome));
  }
  return experiment;
}
