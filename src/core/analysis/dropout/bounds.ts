// Lee's (2009) bounds. If an arm can only make subjects more likely to respond, or only less, then the arm that
// responded more holds some who would not have responded in the other. Nobody knows which. Taking them to be its
// highest values, and then its lowest, brackets the effect on those who would have responded in either arm.

import { countBelow, SEARCH_OPERATIONS, sorted, valuesWhere } from "../../math/arrays.ts";
import { forEachIndex, type Work } from "../../math/work.ts";
import { MEASURE_KINDS } from "../measures/index.ts";
import type { Distribution } from "../measures/kind.ts";
import { capOf, observationsOf } from "../sample/measured.ts";
import type { Interval } from "../types.ts";
import { FATE, type FollowUp, settled } from "./follow-up.ts";

/** Null for a rate and a time to event, whose subjects have no one order to trim by, and without responses to compare. */
export function* leeBounds(followUp: FollowUp): Work<Interval | null> {
  const { experiment, comparison } = followUp;
  const { link, ofDistributions, scale } = MEASURE_KINDS[comparison.measure];
  const { exposures, censored } = observationsOf(experiment, comparison);
  const effectOf: typeof ofDistributions = link
    ? (reference, other) => link.of(meanOf(other)) - link.of(meanOf(reference))
    : ofDistributions;
  if (!effectOf || exposures || censored) return null;

  let [lower, upper] = [0, 0];
  for (const group of comparison.groups) {
    const reference = yield* distributionOf(followUp, group, group[0]);
    const other = yield* distributionOf(followUp, group, group[1]);
    const kept = Math.min(...[reference, other].map(({ weights }) => sumOf(weights)));
    if (kept === 0) return null;
    lower += effectOf(trimmed(reference, kept, "highest"), trimmed(other, kept, "lowest"));
    upper += effectOf(trimmed(reference, kept, "lowest"), trimmed(other, kept, "highest"));
    yield 40 * (reference.values.length + other.values.length);
  }
  // A main effect is the average over the other factors' levels. A ratio whose divisor is trimmed to 0 has no bound.
  const end = (sum: number): number | null =>
    sum < Infinity ? scale.toEffect(sum / comparison.groups.length) : null;
  return { lower: end(lower), upper: end(upper) };
}

/**
 * One arm's responses. Each is weighted by the other arm's share of its stratum, dropouts included. Without dropout both
 * arms would then have the same total weight, so with it their totals are in the ratio of their response rates.
 * Where the shares are of clusters, as the estimate's are, the arms' totals must be scaled to make that so.
 */
function* distributionOf(followUp: FollowUp, group: number[], arm: number): Work<Distribution> {
  const { experiment, comparison, fates, tallies, stratumAt } = followUp;
  const observed = observationsOf(experiment, comparison).values;
  const cap = capOf(experiment, comparison) ?? Infinity;
  const shares = settledUnits(followUp).map((byArm) => {
    const size = byArm[group[0]] + byArm[group[1]];
    return size > 0 ? 1 - byArm[arm] / size : 0;
  });
  const whole = experiment.clusters
    ? shares.reduce((sum, share, stratum) => sum + share * settled(tallies[stratum][arm]), 0)
    : 1;
  const weightIn = shares.map((share) => share / whole || 0);
  const isOwn = (position: number): boolean =>
    fates[position] === FATE.responded && experiment.assigned[position] === arm;
  const values = yield* sorted(valuesWhere(observed, (_, position) => isOwn(position)));
  // The first of several equal values takes the weight of all.
  const weights = new Float64Array(values.length);
  yield* forEachIndex(fates.length, SEARCH_OPERATIONS, (position) => {
    if (isOwn(position)) weights[countBelow(values, observed[position])] += weightIn[stratumAt(position)];
  });
  return { values: values.map((value) => (value === 0 ? 0 : Math.min(value, cap))), weights };
}

/** By stratum and arm, the subjects whose fate is known, or the clusters that have such a member. */
function settledUnits({ experiment, fates, tallies, stratumAt }: FollowUp): number[][] {
  const { clusters, assigned } = experiment;
  if (!clusters) return tallies.map((byArm) => byArm.map(settled));
  const found = tallies.map((byArm) => byArm.map(() => new Set<number>()));
  for (const [position, fate] of fates.entries()) {
    if (fate === FATE.responded || fate === FATE.lost)
      found[stratumAt(position)][assigned[position]].add(clusters[position]);
  }
  return found.map((byArm) => byArm.map(({ size }) => size));
}

/** Keeps so much of the weight at one end, with a fraction of a subject where needed, and scales it to sum to 1. */
function trimmed({ values, weights }: Distribution, kept: number, end: "lowest" | "highest"): Distribution {
  const shares = new Float64Array(weights.length);
  let left = kept;
  // What rounding leaves over must not reach the next value.
  for (let step = 0; step < weights.length && left > 1e-12 * kept; step++) {
    const at = end === "lowest" ? step : weights.length - 1 - step;
    shares[at] = Math.min(left, weights[at]) / kept;
    left -= weights[at];
  }
  return { values, weights: shares };
}

function sumOf(numbers: Float64Array): number {
  return numbers.reduce((sum, number) => sum + number, 0);
}

/** Dividing by the weights' own sum makes the mean of a constant exactly that, as the odds of a share of 1 need. */
function meanOf({ values, weights }: Distribution): number {
  return sumOf(values.map((value, at) => value * weights[at])) / sumOf(weights);
}
