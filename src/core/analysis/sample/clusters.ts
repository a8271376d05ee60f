// A cluster trial is analysed as an experiment whose subjects are its clusters. A cluster's observation is its members'
// total over an exposure, which is their number unless they have exposures of their own. The arms' rates are then the
// means of their members, and samples, strata, null draws and resamples need not know the difference.

import { clusterDefinition } from "../../designs/cluster-allocator.ts";
import { forEachRow, type Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import {
  covariateAt,
  type Experiment,
  emptyExperiment,
  firstMembers,
  type Observations,
  withEnrolledValues,
} from "../../trial/experiment.ts";
import { cappedObservations, type Measured, observationsOf } from "./measured.ts";
import type { Layout, Sample } from "./sample.ts";

/** One request asks many times, and an experiment never changes. */
const known = new WeakMap<Experiment, Experiment>();

/** The experiment whose subjects were randomized: a cluster trial's clusters, and otherwise the experiment itself. */
export function unitsOf(experiment: Experiment): Experiment {
  const { clusters } = experiment;
  if (!clusters) return experiment;
  const units = known.get(experiment) ?? gather({ ...experiment, clusters });
  known.set(experiment, units);
  return units;
}

type Members = NonNullable<Experiment["members"]>;

function gather(members: Members): Experiment {
  const { clusters, outcomes, phases } = members;
  const firsts = firstMembers(clusters);
  const units = emptyExperiment({ ...clusterDefinition(members), outcomes: [] }, firsts.length);
  // The design saw the covariates as they were enrolled. An erased member has none left, so another gives them.
  const enrolled = withEnrolledValues(members) ?? members;
  const indices = units.covariates.map((covariate) => members.covariates.indexOf(covariate));
  const values = new Float64Array(firsts.length * indices.length).fill(Number.NaN);
  for (let position = 0; position < clusters.length; position++) {
    for (const [own, index] of indices.entries()) {
      const at = clusters[position] * indices.length + own;
      if (Number.isNaN(values[at])) values[at] = covariateAt(enrolled, position, index);
    }
  }
  return {
    ...units,
    members,
    outcomes,
    values,
    assigned: Uint8Array.from(firsts, (first) => members.assigned[first]),
    blocks: firsts.map((first) => clusters[members.blocks[first]]),
    phases: phases && { ...phases, of: Uint16Array.from(firsts, (first) => phases.of[first]) },
    observations: outcomes.map((outcome) =>
      totalsOf(cappedObservations(members, { outcome }), clusters, firsts.length),
    ),
  };
}

function totalsOf(own: Observations, clusters: Int32Array, count: number): Observations {
  const [values, exposures] = [new Float64Array(count).fill(Number.NaN), new Float64Array(count)];
  for (let position = 0; position < clusters.length; position++) {
    if (Number.isNaN(own.values[position])) continue;
    const cluster = clusters[position];
    values[cluster] = (values[cluster] || 0) + own.values[position];
    exposures[cluster] += own.exposures?.[position] ?? 1;
  }
  return { values, exposures, censored: null };
}

/** The members behind these clusters' totals, each with its cluster's weight. They describe, and must not be tested. */
export function membersOf(measured: Measured): Measured {
  const { experiment, comparison, cells } = measured;
  if (!experiment.members) return measured;
  const { clusters } = experiment.members;
  const own = cappedObservations(experiment.members, comparison);
  return {
    ...own,
    values: own.values.map((value, at) => (Number.isNaN(measured.values[clusters[at]]) ? Number.NaN : value)),
    experiment: experiment.members,
    comparison,
    cells: cells && {
      ...cells,
      of: (position) => cells.of(clusters[position]),
      weightOf: (position) => cells.weightOf(clusters[position]),
    },
  };
}

/** Subjects with a response, and the row of the sample that each belongs to. */
export interface Responders extends Pick<Layout, "experiment" | "positions" | "size"> {
  rowOf(at: number): number;
}

/** The sample's own rows or, if those are clusters, their members. */
export function respondersOf({ experiment, comparison, positions, size }: Layout): Responders {
  const { members } = experiment;
  if (!members) return { experiment, positions, size, rowOf: (at) => at };
  const rows = new Int32Array(experiment.assigned.length).fill(-1);
  for (let row = 0; row < size; row++) rows[positions[row]] = row;
  const { values } = observationsOf(members, comparison);
  const own = Int32Array.from(values.keys()).filter(
    (position) => !Number.isNaN(values[position]) && rows[members.clusters[position]] >= 0,
  );
  return {
    experiment: members,
    positions: own,
    size: own.length,
    rowOf: (at) => rows[members.clusters[own[at]]],
  };
}

/** A value that is the same for a whole arm must leave no errors, or a regression would fit their rounding. */
const ROUNDING = 1e-11;

/**
 * The delta method for a mean over members: what each cluster adds to the error of its arm's mean, and that mean. With
 * `doses`, the layout is blind, and the compared arms are taken as one.
 */
function linearized(
  { size, arms, positions, comparison, cells, doses }: Layout,
  totals: Float64Array,
  sizes: Float64Array,
): { errors: Float64Array; means: Float64Array } {
  const [compared] = comparison.groups[0];
  const groupOf = (row: number): number =>
    doses && comparison.contrast[arms[row]] !== 0 ? compared : arms[row];
  const sums = comparison.contrast.map(() => ({ total: 0, size: 0, weight: 0 }));
  for (let row = 0; row < size; row++) {
    const weight = doses ? 1 : (cells?.weightOf(positions[row]) ?? 1);
    const sum = sums[groupOf(row)];
    sum.total += weight * totals[row];
    sum.size += weight * sizes[row];
    sum.weight += weight;
  }
  const means = totals.map((_, row) => sums[groupOf(row)].total / sums[groupOf(row)].size || 0);
  const errors = totals.map((total, row) => {
    const sum = sums[groupOf(row)];
    const gap = total - means[row] * sizes[row];
    return Math.abs(gap) <= ROUNDING * Math.abs(total) ? 0 : (gap * sum.weight) / sum.size || 0;
  });
  return { errors, means };
}

/** A column whose clusters differ by less than this, in the members' variance, is the same in all of them. */
const LEAST_SPREAD = 1e-12;

/**
 * The clusters' covariates for a regression, from their members' rows. Each is linearized as the response is, so a
 * large cluster counts for more, and what a covariate explains of the members it explains of the totals. A column keeps
 * the members' mean as its 0, and gets a mean square of 1. `kept` lists those that vary.
 */
export function* clusterRows(
  layout: Layout,
  { rowOf }: Responders,
  ofMembers: Rows,
): Work<Rows & { kept: number[] }> {
  const { size } = layout;
  const totals = Array.from({ length: ofMembers.width }, () => new Float64Array(size));
  const sizes = new Float64Array(size);
  yield* forEachRow(ofMembers, 2 * ofMembers.width, (values, at) => {
    const row = rowOf(at);
    sizes[row]++;
    for (let column = 0; column < totals.length; column++) totals[column][row] += values[column];
  });
  const kept: number[] = [];
  for (const [column, own] of totals.entries()) {
    const { errors, means } = linearized(layout, own, sizes);
    const meanSquare = errors.reduce((sum, error, row) => sum + (means[row] + error) ** 2, 0) / size;
    own.set(errors.map((error, row) => (means[row] + error) / Math.sqrt(meanSquare)));
    if (meanSquare > LEAST_SPREAD) kept.push(column);
    yield 30 * size;
  }
  const read: Rows["read"] = (row, out) => {
    for (let at = 0; at < kept.length; at++) out[at] = totals[kept[at]][row];
  };
  return { count: size, width: kept.length, cost: 2 * kept.length, read, kept };
}

/** Each row's total and exposure. */
export function totalsByRow({
  experiment,
  comparison,
  positions,
  size,
}: Layout): [Float64Array, Float64Array] {
  const { values, exposures } = observationsOf(experiment, comparison);
  const byRow = (own: Float64Array | null): Float64Array =>
    new Float64Array(size).map((_, row) => own?.[positions[row]] ?? 1);
  return [byRow(values), byRow(exposures)];
}

/**
 * The clusters as a randomization test must see them: nothing about them depends on which compared arm each is in. An
 * effect on every member moves a total in proportion to the cluster's size, so the responses under a null effect are
 * these less that effect times `doses`.
 */
export function blindClusters<Own extends Layout>(layout: Own): Own & Pick<Sample, "responses" | "armMeans"> {
  const [totals, sizes] = totalsByRow(layout);
  const blind = { ...layout, doses: sizes };
  const treatedSizes = sizes.map((own, row) => own * layout.treated[row]);
  return {
    ...layout,
    responses: linearized(blind, totals, sizes).errors,
    doses: linearized(blind, treatedSizes, sizes).errors,
    armMeans: layout.armCounts.map(() => 0),
  };
}

/** Each cluster's share of its arm's mean, and each arm's mean exposure. */
export function clusterShares(layout: Layout): { shares: Float64Array; meanSizes: number[] } {
  const { size, arms, positions, cells, armCounts } = layout;
  const weighted = totalsByRow(layout)[1].map((own, row) => own * (cells?.weightOf(positions[row]) ?? 1));
  const totals = armCounts.map(() => 0);
  for (let row = 0; row < size; row++) totals[arms[row]] += weighted[row];
  return {
    shares: weighted.map((own, row) => own / totals[arms[row]] || 0),
    meanSizes: totals.map((total, arm) => total / armCounts[arm]),
  };
}
