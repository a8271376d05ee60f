// A cluster trial is planned as a trial of its clusters, each with the spread that its members' total has.

import { clusteringOf } from "../analysis/diagnostics/clustering.ts";
import { firstToDiffer } from "../analysis/sample/cluster-labels.ts";
import type { Covariate } from "../covariates/covariates.ts";
import { badInput } from "../errors.ts";
import type { Random } from "../math/random.ts";
import type { Target } from "./power.ts";
import {
  clustersOfSizes,
  type DescribedPopulation,
  drawDescribed,
  type Subjects,
  selectSubjects,
} from "./simulation/subjects.ts";
import type { PlanInput, PlannedClusters } from "./types.ts";

export interface ClusterRequest extends Omit<PlannedClusters, "subjects"> {
  /** The mean number of a cluster's members who respond. */
  responders: number;
  /** Their number's variance over its squared mean. */
  unevenness: number;
  /** The covariates that describe a cluster. */
  covariates: string[];
  /** The pilot's clusters with a response. Null without a pilot. */
  inPilot: number | null;
}

/** With members who drop out one by one. The covariates all describe the cluster. */
export function describedClusters(input: PlanInput, covariates: readonly Covariate[]): ClusterRequest | null {
  const { clusterSize: meanSize, intraclassCorrelation } = input;
  if (meanSize == null || intraclassCorrelation == null) return null;
  const [dropout, deviation] = [input.dropout ?? 0, input.clusterSizeDeviation ?? 0];
  const responders = meanSize * (1 - dropout);
  const unevenness = (deviation / meanSize) ** 2 + dropout / responders;
  return {
    ...{ meanSize, intraclassCorrelation, responders, unevenness, inPilot: null },
    designEffect: 1 + ((1 + unevenness) * responders - 1) * intraclassCorrelation,
    covariates: covariates.map(({ name }) => name),
  };
}

/** From those who responded. `rows` has the cluster of everybody in the pilot. */
export function pilotClusters(
  { responses, values, clusters }: Subjects & { clusters: Int32Array },
  rows: Int32Array,
  covariates: readonly Covariate[],
  fewest: number,
): ClusterRequest {
  const experiment = { assigned: new Uint8Array(clusters.length), clusters };
  const found = clusteringOf({
    values: responses,
    exposures: null,
    experiment,
    comparison: { contrast: [1] },
  });
  const { clustersUsed, intraclassCorrelation, members, worth, typicalSize } = found;
  if (clustersUsed < fewest) {
    const message = `A pilot needs at least ${fewest} clusters with a response, but has ${clustersUsed}.`;
    throw badInput([{ path: "pilot.rows", message }]);
  }
  const isShared = (index: number): boolean =>
    firstToDiffer(clusters, (at) => values[at * covariates.length + index]) < 0;
  return {
    meanSize: rows.length / new Set(rows).size,
    intraclassCorrelation: intraclassCorrelation ?? 0,
    designEffect: members / worth,
    responders: members / clustersUsed,
    unevenness: (typicalSize * clustersUsed) / members - 1,
    covariates: covariates.filter((_, index) => isShared(index)).map(({ name }) => name),
    inPilot: clustersUsed,
  };
}

/** What the closed form needs of a cluster. One is lost only if, as in a pilot, none of its members responds. */
export function clusterTarget(
  { deviations }: Pick<Target, "deviations">,
  { designEffect, responders, meanSize }: ClusterRequest,
  dropout: number,
): Pick<Target, "deviations" | "rates" | "skewness" | "dropout"> {
  const [first, second] = deviations.map((own) => own * Math.sqrt(designEffect / responders));
  const lost = Math.max(0, 1 - (meanSize * (1 - dropout)) / responders);
  return { deviations: [first, second], rates: null, skewness: 0, dropout: lost };
}

/** Larger clusters are simulated at this mean size, with members who vary less, so that their mean varies as much. */
const LARGEST_SIMULATED = 10;

/** The responders of so many clusters. A cluster has one member, and a lognormal number of others. */
export function drawClusters(
  population: DescribedPopulation,
  { responders, unevenness, intraclassCorrelation }: ClusterRequest,
  count: number,
  random: Random,
): Subjects {
  const { standardDeviation } = population;
  const shared = { ...population, standardDeviation: standardDeviation * Math.sqrt(intraclassCorrelation) };
  const means = drawDescribed(shared, count, random);
  const size = Math.max(1, Math.min(LARGEST_SIMULATED, responders));
  const logVariance = size > 1 ? Math.log1p(unevenness * (size / (size - 1)) ** 2) : 0;
  const others = (): number =>
    (size - 1) * Math.exp(Math.sqrt(logVariance) * random.normal() - logVariance / 2);
  const clusters = clustersOfSizes(
    Array.from({ length: count }, () => 1 + Math.floor(others() + random.uniform())),
  );
  const noise = standardDeviation * Math.sqrt(((1 - intraclassCorrelation) * size) / responders);
  const { values, responses } = selectSubjects(means, [...clusters]);
  return { values, responses: responses.map((mean) => mean + noise * random.normal()), clusters };
}
