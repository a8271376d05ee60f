import { quoteName } from "../../text/names.ts";
import { percent } from "../../text/numbers.ts";
import type { Experiment } from "../../trial/experiment.ts";
import { clusterShares } from "../sample/clusters.ts";
import type { Measured } from "../sample/measured.ts";
import type { Sample } from "../sample/sample.ts";
import type { Clustering, Comparison, Warning } from "../types.ts";

/** What these need of a `Measured`. */
interface Members extends Pick<Measured, "values" | "exposures"> {
  experiment: Pick<Experiment, "assigned" | "clusters">;
  comparison: Pick<Comparison, "contrast">;
}

/** A member's value less what its exposure gives at its arm's rate. NaN for those who are not compared. */
export function memberDeviations({ values, exposures, experiment, comparison }: Members): Float64Array {
  const { assigned } = experiment;
  const sums = comparison.contrast.map(() => ({ value: 0, exposure: 0 }));
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    sums[assigned[at]].value += values[at];
    sums[assigned[at]].exposure += exposures?.[at] ?? 1;
  }
  const rates = sums.map(({ value, exposure }, arm) =>
    comparison.contrast[arm] ? value / exposure : Number.NaN,
  );
  return values.map((value, at) => value - rates[assigned[at]] * (exposures?.[at] ?? 1));
}

/**
 * How alike the members of a cluster are, by the analysis of variance within arms, and how many independent subjects
 * they are then worth. A negative estimate is reported as 0.
 */
export function clusteringOf(
  members: Members,
): Clustering & Record<"members" | "typicalSize" | "worth", number> {
  const { experiment, comparison } = members;
  const byArm = comparison.contrast.map(() => new Map<number, { size: number; total: number }>());
  let squares = 0;
  for (const [position, deviation] of memberDeviations(members).entries()) {
    if (Number.isNaN(deviation)) continue;
    const [clusters, cluster] = [
      byArm[experiment.assigned[position]],
      experiment.clusters?.[position] ?? position,
    ];
    const own = clusters.get(cluster) ?? { size: 0, total: 0 };
    own.size++;
    own.total += deviation;
    clusters.set(cluster, own);
    squares += deviation ** 2;
  }
  const arms = byArm.filter(({ size }) => size > 0).map((clusters) => [...clusters.values()]);
  let [size, between, sizeSquares, typicalSizes] = [0, 0, 0, 0];
  for (const clusters of arms) {
    const own = clusters.reduce((sum, cluster) => sum + cluster.size, 0);
    const ownSquares = clusters.reduce((sum, cluster) => sum + cluster.size ** 2, 0);
    between += clusters.reduce((sum, cluster) => sum + cluster.total ** 2 / cluster.size, 0);
    size += own;
    sizeSquares += ownSquares;
    typicalSizes += ownSquares / own;
  }
  const count = arms.flat().length;
  const within = Math.max(0, squares - between) / (size - count);
  const shared = (between - (count - arms.length) * within) / (size - typicalSizes);
  const correlation = Math.max(0, shared / (shared + within));
  const isKnown = size > count && Number.isFinite(correlation);
  return {
    clustersUsed: count,
    intraclassCorrelation: isKnown ? correlation : null,
    members: size,
    // The size of the average member's cluster.
    typicalSize: sizeSquares / size,
    worth: size / (1 + (sizeSquares / size - 1) * (isKnown ? correlation : 1)),
  };
}

/** The fewest clusters for which the error rates were measured to hold. */
export const FEW_CLUSTERS = 20;
/** An arm whose clusters are worth fewer equal ones than this rests on a few of them. */
const LEAST_EQUAL_CLUSTERS = 5;

export function fewClusters(sample: Sample): Warning | null {
  const { comparedSize, arms, comparison, experiment } = sample;
  const advice =
    "Wald's intervals can then miss more often than their level says. The randomization test of no effect holds.";
  if (comparedSize < FEW_CLUSTERS) {
    const message = `The comparison has only ${comparedSize} clusters, fewer than ${FEW_CLUSTERS}. ${advice}`;
    return { code: "FEW_CLUSTERS", message };
  }
  const { shares } = clusterShares(sample);
  for (const arm of comparison.groups.flat()) {
    const own = shares.filter((_, row) => arms[row] === arm);
    const equal = 1 / own.reduce((sum, share) => sum + share ** 2, 0);
    if (equal >= Math.min(LEAST_EQUAL_CLUSTERS, 0.7 * own.length)) continue;
    const largest = own.reduce((most, share) => Math.max(most, share));
    return {
      code: "DOMINANT_CLUSTERS",
      message: `A few large clusters carry the arm ${quoteName(experiment.arms[arm])}: the largest is ${percent(largest)} of it, and its ${own.length} clusters are worth ${equal.toFixed(1)} of equal size. ${advice}`,
    };
  }
  return null;
}
