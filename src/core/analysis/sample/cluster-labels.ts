import { Problems } from "../../errors.ts";
import { quote, quoteName } from "../../text/names.ts";
import { isMissing } from "../../text/values.ts";
import {
  covariateAt,
  type Experiment,
  firstMembers,
  numberClusters,
  phaseAt,
} from "../../trial/experiment.ts";
import { type BlockLabels, findBlocks } from "./block-labels.ts";
import { unitsOf } from "./clusters.ts";

export interface ClusterLabel {
  /** Subjects who were randomized together share a label. If anybody has one, everybody must. */
  cluster?: string | null;
}

const textOf = (label: unknown): string => (isMissing(label) ? "" : String(label).trim().normalize("NFC"));

/** Each row's label, after adding a problem for those without. `list` is the rows' path. */
export function clusterLabels(rows: readonly ClusterLabel[], problems: Problems, list: string): string[] {
  const at = rows.findIndex(
    ({ cluster }) => !["string", "number"].includes(typeof cluster) || isMissing(cluster),
  );
  if (at >= 0)
    problems.add(`${list}.${at}.cluster`, "The cluster is missing. In a cluster trial, everybody needs one.");
  return rows.map(({ cluster }) => textOf(cluster));
}

/** The first subject whose value differs from an earlier one in its cluster, or −1. NaN differs from nothing. */
export function firstToDiffer(clusters: Int32Array, valueAt: (position: number) => unknown): number {
  const known: unknown[] = [];
  return clusters.findIndex((cluster, position) => {
    const value = valueAt(position);
    if (Number.isNaN(value)) return false;
    known[cluster] ??= value;
    return known[cluster] !== value;
  });
}

/**
 * Fills in the experiment's clusters, and then the blocks that they were randomized in. Unless the clusters' covariates
 * were named, they are those that vary within none.
 */
export function findClusters(
  experiment: Experiment,
  input: {
    subjects: readonly (ClusterLabel & BlockLabels)[];
    clusterCovariates?: unknown;
    plannedSize?: number | null;
  },
  problems: Problems,
  keepsStratum: (position: number) => boolean,
): void {
  const { subjects } = input;
  const labels = clusterLabels(subjects, problems, "subjects");
  problems.throwIfAny();
  const clusters = numberClusters(labels);
  const refuse = (position: number, fault: string): void => {
    if (position >= 0)
      problems.add(`subjects.${position}.cluster`, `The cluster ${quote(labels[position])} ${fault}.`);
  };
  const { arms, assigned, covariates, design } = experiment;
  const firsts = firstMembers(clusters);
  const stray = firstToDiffer(clusters, (at) => assigned[at]);
  const both = [firsts[clusters[stray]], stray].map((position) => quoteName(arms[assigned[position]] ?? ""));
  refuse(stray, `has members in two arms, ${both.join(" and ")}, so it was not randomized as a whole`);
  refuse(
    firstToDiffer(clusters, (at) => phaseAt(experiment, at)),
    "has members in two phases, but keeps the one that it enrolled in",
  );
  refuse(
    firstToDiffer(clusters, (at) => textOf(subjects[at].pair) || textOf(subjects[at].block)),
    "has members in different pairs or blocks",
  );

  experiment.clusters = clusters;
  experiment.clusterCovariates = experiment.clusterCovariates?.filter((name) => {
    const index = covariates.findIndex((covariate) => covariate.name === name);
    const position = firstToDiffer(clusters, (at) => covariateAt(experiment, at, index));
    if (input.clusterCovariates != null || design.strata?.includes(name))
      refuse(position, `has two values of ${quote(name)}, which must describe the whole cluster`);
    return position < 0;
  });
  problems.throwIfAny();

  // Of a copy, because `unitsOf` remembers its answer and the experiment is not finished.
  const units = unitsOf({ ...experiment });
  const found = new Problems();
  const ofClusters = { ...input, subjects: Array.from(firsts, (first) => subjects[first]) };
  findBlocks(units, ofClusters, [...units.assigned], found, (cluster) => keepsStratum(firsts[cluster]));
  for (const { path, message } of found.fields)
    problems.add(
      path.replace(/\d+/, (cluster) => String(firsts[Number(cluster)])),
      `${message} Each cluster counts as one member.`,
    );
  experiment.blocks.set(clusters.map((cluster) => firsts[units.blocks[cluster]]));
}
