// What is particular to the members of a cluster trial: naming a cluster, sharing its covariates, and contradicting it.

import type { CovariateValues } from "../../covariates/covariates.ts";
import { Problems } from "../../errors.ts";
import { clusterKeyOf, parseClusterName } from "../ids.ts";
import type { Subject, TrialSettings } from "../records.ts";
import type { LiveState } from "../state.ts";
import type { Decision } from "./shared.ts";

/** A newcomer's cluster. Undefined in a trial without clusters, and after adding a problem. */
export function readCluster(
  { trial }: LiveState,
  given: unknown,
  problems: Problems,
  path: string,
): string | undefined {
  const known = problems.fields.length;
  if (!trial.settings.clusterCovariates) {
    if (given != null)
      problems.add(
        path,
        "This trial assigns subjects one by one. A cluster trial is created with clusterCovariates.",
      );
    return undefined;
  }
  const name = parseClusterName(given, problems, path);
  return problems.fields.length === known ? name : undefined;
}

/** The cluster that a call names, if it names a good one. */
export function namedCluster(state: LiveState, given: unknown): string | undefined {
  return given == null ? undefined : readCluster(state, given, new Problems(), "");
}

/** One of the cluster's members, who has been erased only if all have. Undefined until the cluster has enrolled. */
export function fellowIn({ trial, subjects }: LiveState, cluster: string | undefined): Subject | undefined {
  return cluster === undefined ? undefined : subjects.fellowIn(clusterKeyOf(trial, cluster));
}

/** A member's values, with those that describe the cluster taken from `shared`. */
export function withClusterValues(
  { covariates, clusterCovariates }: TrialSettings,
  values: CovariateValues,
  shared: CovariateValues,
): number[] {
  return covariates.map(
    ({ name }, at) => (clusterCovariates?.includes(name) ? shared : values)[at] ?? Number.NaN,
  );
}

/** Whether a returning member names another cluster, which is logged once. It keeps its first. */
export function* noteOtherCluster(
  state: LiveState,
  { sequence, cluster, clusterConflict }: Subject,
  given: unknown,
): Decision<boolean> {
  const differs = (namedCluster(state, given) ?? cluster) !== cluster;
  if (differs && clusterConflict !== "OTHER_CLUSTER" && state.trial.status !== "CLOSED")
    yield { type: "CLUSTER_CONTRADICTED", sequence, conflict: "OTHER_CLUSTER" };
  return differs;
}
