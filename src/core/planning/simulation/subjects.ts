import type { Covariate } from "../../covariates/covariates.ts";
import { groupsOf } from "../../math/arrays.ts";
import type { Random } from "../../math/random.ts";
import type { Observation } from "../../outcomes/outcomes.ts";
import { numberClusters } from "../../trial/experiment.ts";

/** Subjects in order of arrival, with one number each for a response. Plain data. */
export interface Subjects {
  /** Row by row: each subject's `CovariateValues`. */
  values: Float64Array;
  /** In the reference arm. NaN is a subject who never responds. */
  responses: Float64Array;
  /** As in `Experiment`. */
  clusters?: Int32Array;
}

/** Independent standard normal covariates with a linear response. */
export interface DescribedPopulation {
  covariates: number;
  /** The share of the response's variance that the covariates explain. */
  varianceExplained: number;
  /** Of the response. */
  standardDeviation: number;
}

/** Cut a standard normal into thirds. */
const TERTILES = [-0.4307, 0.4307];

/** Numeric covariates x1, x2, …, with the cutpoints that minimization needs for standard normal values. */
export function normalCovariates(count: number): Covariate[] {
  return Array.from({ length: count }, (_, position) => ({
    name: `x${position + 1}`,
    type: "NUMERIC",
    levels: null,
    allowOther: false,
    required: true,
    min: null,
    max: null,
    cutpoints: TERTILES,
  }));
}

/** Collects subjects from a function that draws one subject. */
export function drawSubjects(
  size: number,
  draw: () => { values: ArrayLike<number>; response: number },
): Subjects {
  const responses = new Float64Array(size);
  let values = new Float64Array(0);
  for (let position = 0; position < size; position++) {
    const subject = draw();
    if (position === 0) values = new Float64Array(size * subject.values.length);
    values.set(subject.values, position * subject.values.length);
    responses[position] = subject.response;
  }
  return { values, responses };
}

/** The slope of covariate j is proportional to 1/j: in real data a few covariates do most of the explaining. */
export function drawDescribed(population: DescribedPopulation, size: number, random: Random): Subjects {
  const { covariates, varianceExplained, standardDeviation } = population;
  const slopes = Array.from({ length: covariates }, (_, position) => 1 / (position + 1));
  const signalScale = covariates === 0 ? 0 : Math.sqrt(varianceExplained) / Math.hypot(...slopes);
  const noiseScale = Math.sqrt(1 - varianceExplained);
  return drawSubjects(size, () => {
    const values = slopes.map(() => random.normal());
    const signal = values.reduce((sum, value, position) => sum + value * slopes[position], 0);
    return { values, response: standardDeviation * (signalScale * signal + noiseScale * random.normal()) };
  });
}

/** `size` of the numbers below `count`, without replacement and in random order, at a cost that only grows with `size`. */
export function drawPositions(count: number, size: number, random: Random): number[] {
  const moved = new Map<number, number>();
  return Array.from({ length: size }, (_, next) => {
    const chosen = next + random.below(count - next);
    const position = moved.get(chosen) ?? chosen;
    moved.set(chosen, moved.get(next) ?? next);
    return position;
  });
}

export function subjectValues({ values, responses }: Subjects, position: number): Float64Array {
  const width = values.length / responses.length;
  return values.subarray(position * width, (position + 1) * width);
}

export function selectSubjects(subjects: Subjects, positions: readonly number[]): Subjects {
  let next = 0;
  const selected = drawSubjects(positions.length, () => {
    const position = positions[next++];
    return { values: subjectValues(subjects, position), response: subjects.responses[position] };
  });
  const { clusters } = subjects;
  return clusters ? { ...selected, clusters: numberClusters(positions.map((at) => clusters[at])) } : selected;
}

/** Without replacement: repeated rows would be perfect matches, and flatter a matching design. Clusters are drawn whole. */
export function drawFromPilot(pilot: Subjects, size: number, random: Random): Subjects {
  if (!pilot.clusters) return selectSubjects(pilot, drawPositions(pilot.responses.length, size, random));
  const all = membersByCluster(pilot.clusters);
  const drawn = drawPositions(all.length, size, random).map((cluster) => all[cluster]);
  return {
    ...selectSubjects(pilot, drawn.flat()),
    clusters: clustersOfSizes(drawn.map(({ length }) => length)),
  };
}

/** The positions of each cluster's members. */
export function membersByCluster(clusters: Int32Array): number[][] {
  return groupsOf([...clusters.keys()], (position) => clusters[position]);
}

/** Each subject's cluster, where clusters of these sizes arrive whole. */
export function clustersOfSizes(sizes: readonly number[]): Int32Array {
  return Int32Array.from(sizes.flatMap((size, cluster) => Array<number>(size).fill(cluster)));
}

/** The subjects of one simulated trial in order of arrival, with what each would show in every arm. */
export interface Cohort {
  size: number;
  /** Row by row: each subject's `CovariateValues`. */
  values: Float64Array;
  /** As in `Experiment`. */
  clusters?: Int32Array;
  /**
   * A potential outcome, or null for a subject who never responds. It must draw no random numbers, so that
   * every design meets the same subjects.
   */
  observe(position: number, arm: number, outcome: number): Observation | null;
}

/** A value of an outcome that has neither an exposure nor censoring. NaN is no response. */
export function observed(value: number): Observation | null {
  return Number.isNaN(value) ? null : { value, exposure: null, censored: null };
}

/** One outcome, which `respond` derives from the subject's response in the reference arm. */
export function cohortOf(
  { values, responses, clusters }: Subjects,
  respond: (response: number, arm: number, position: number) => number,
): Cohort {
  return {
    size: responses.length,
    values,
    clusters,
    observe: (position, arm) => observed(respond(responses[position], arm, position)),
  };
}

/** Adds the effect to each response in the second arm. Any further arms are like the first. */
export function withEffect(subjects: Subjects, effect: number): Cohort {
  return cohortOf(subjects, (response, arm) => (arm === 1 ? response + effect : response));
}

/** What a treatment does to a response: it scales and shifts it, or turns a 0 into a 1 (or back) with some chance. */
export type Change = { scale: number; shift: number } | { from: 0 | 1; chance: number };

/** Applies the change in one arm. The others are like the first. */
export function withChange(subjects: Subjects, change: Change, changedArm: number, random: Random): Cohort {
  const changed = subjects.responses.map((response) => {
    if ("scale" in change) return change.scale * response + change.shift;
    return response === change.from && random.uniform() < change.chance ? 1 - response : response;
  });
  return cohortOf(subjects, (response, arm, position) => (arm === changedArm ? changed[position] : response));
}
