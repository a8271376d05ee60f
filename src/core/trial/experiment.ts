import { isLate } from "../covariates/additions.ts";
import type { CovariateValues } from "../covariates/covariates.ts";
import { isMatching } from "../designs/table.ts";
import { MOST_EXACT_VALUES } from "../memory.ts";
import { enrolledBefore, kindOf, type Observation, startingObservation } from "../outcomes/outcomes.ts";
import type { TrialDefinition } from "./definition.ts";
import { PackedValues } from "./packed-values.ts";
import type { StandingName } from "./records.ts";

/** Every subject's `Observation` of one outcome, by position. */
export interface Observations {
  /** NaN where there is none, or it is excluded. */
  values: Float64Array;
  /** Null unless the outcome is a RATE. */
  exposures: Float64Array | null;
  /** 1 where censored. Null unless the outcome is a TIME_TO_EVENT. */
  censored: Uint8Array | null;
  /** Only with a window: 1 where the value is NaN because the subject was not followed for all of it. That is no dropout. */
  unfollowed?: Uint8Array;
}

/** Stretches of enrollment, each with one ratio. No block crosses them. */
export interface Phases {
  /** Each phase's ratio in lowest terms, with a number for every arm: 0 where it was closed or not yet added. */
  ratios: number[][];
  /** Each subject's phase, from 0. A phase may be empty, and a file's rows may be in any order of phases. */
  of: Uint16Array;
}

/** Every subject of a trial in order of arrival, with or without a response. Analyses never change it. */
export interface Experiment extends Omit<TrialDefinition, "plannedSize"> {
  /** Row by row: each subject's `CovariateValues`. Read them with `covariateAt` or `covariatesAt`. */
  values: Float64Array | Pick<PackedValues, "set" | "valueAt">;
  /** Each subject's arm, as an index into `arms`. */
  assigned: Uint8Array;
  /** The position of the first member of each subject's block. */
  blocks: Int32Array;
  /** 1 for a subject who took a slot that an earlier member of its block had left. Only where anybody did. */
  refills?: Uint8Array;
  /** By position, whoever is neither usable nor awaited. `observations` are by outcome, and only of the EXCLUDED. */
  leftOut?: Map<number, { standing: StandingName; observations: (Observation | null)[] }>;
  /** Only where there are several. Analyses then ignore `design.ratio`. */
  phases?: Phases;
  /**
   * Only in a cluster trial: each subject's cluster, numbered from 0 in order of arrival. Its members share an arm, a
   * block and a phase.
   */
  clusters?: Int32Array;
  /** Only where the subjects are themselves clusters, as `unitsOf` makes them: the trial of their members. */
  members?: Experiment & { clusters: Int32Array };
  /** One for each of `outcomes`. */
  observations: Observations[];
  /** By position, the covariates that subjects enrolled with, if they were corrected since. */
  enrolledValues?: ReadonlyMap<number, CovariateValues>;
  /** The positions whose mean covariates an adjusted effect is for. By default, the responders'. */
  averagedOver?: Int32Array;
  /** By outcome, where its events are known: of the tracked events that added exposure, how many also added 1. */
  exposureEvents?: ({ count: number; ones: number } | undefined)[];
}

/** Room for `size` subjects, each in a block of its own. Tracked outcomes start at 0, and the others at none. */
export function emptyExperiment(definition: Omit<TrialDefinition, "plannedSize">, size: number): Experiment {
  const { arms, factors, covariates, outcomes, design, clusterCovariates, recruitment } = definition;
  return {
    arms,
    factors,
    covariates,
    outcomes,
    design,
    ...(recruitment && { recruitment }),
    ...(clusterCovariates && { clusterCovariates, clusters: new Int32Array(size).map((_, at) => at) }),
    values:
      size * covariates.length > MOST_EXACT_VALUES
        ? new PackedValues(covariates)
        : new Float64Array(size * covariates.length),
    assigned: new Uint8Array(size),
    blocks: new Int32Array(size).map((_, position) => position),
    observations: outcomes.map((outcome) => ({
      values: new Float64Array(size)
        .fill(startingObservation(outcome)?.value ?? Number.NaN)
        .fill(Number.NaN, 0, enrolledBefore(outcome)),
      exposures: kindOf(outcome.type).beside === "exposure" ? new Float64Array(size) : null,
      censored: kindOf(outcome.type).beside === "censored" ? new Uint8Array(size) : null,
    })),
  };
}

/** The ratio of each phase. Without phases there is one, the design's. */
export function ratiosOf({ phases, design }: Pick<Experiment, "phases" | "design">): number[][] {
  return phases?.ratios ?? [design.ratio];
}

/** The index into `ratiosOf` for the subject at this position. */
export function phaseAt({ phases }: Pick<Experiment, "phases">, position: number): number {
  return phases?.of[position] ?? 0;
}

export function covariateAt({ values, covariates }: Experiment, position: number, index: number): number {
  return values instanceof Float64Array
    ? values[position * covariates.length + index]
    : values.valueAt(position, index);
}

/** Writes one subject's covariates to `out`, which has room for just those. */
export function covariatesAt(experiment: Experiment, position: number, out: Float64Array): Float64Array {
  if (experiment.values instanceof PackedValues) return experiment.values.rowAt(position, out);
  for (let index = 0; index < out.length; index++) out[index] = covariateAt(experiment, position, index);
  return out;
}

/** All the covariates in one plain array, for a caller that has the memory. */
export function allCovariates(experiment: Experiment): Float64Array {
  const { values, covariates, assigned } = experiment;
  const width = covariates.length;
  if (values instanceof Float64Array) return values.subarray(0, assigned.length * width);
  return new Float64Array(assigned.length * width).map((_, at) =>
    values.valueAt(Math.floor(at / width), at % width),
  );
}

/** Undoes the corrections of covariates, without copying the values. Null if there were none. */
export function withEnrolledValues({ enrolledValues, ...experiment }: Experiment): Experiment | null {
  if (!enrolledValues?.size) return null;
  const rows = new Map(enrolledValues);
  const { clusters, clusterCovariates, covariates } = experiment;
  // A member who joined after its cluster was corrected has no row, so the cluster's earliest stands for all.
  const latestFirst = clusters ? [...rows].sort(([one], [other]) => other - one) : [];
  const ofClusters = new Map(latestFirst.map(([position, row]) => [clusters?.[position], row]));
  const isShared = covariates.map(({ name }) => clusterCovariates?.includes(name));
  const rowOf = (position: number, index: number): CovariateValues | undefined =>
    (isShared[index] && !isBlank(experiment, position) ? ofClusters.get(clusters?.[position]) : undefined) ??
    rows.get(position);
  const values: Pick<PackedValues, "set" | "valueAt"> = {
    set: (row, offset) => void rows.set(offset / row.length, row),
    // A covariate that was added later had no part in any enrollment.
    valueAt: (position, index) =>
      (isLate(experiment.covariates[index]) ? null : rowOf(position, index)?.[index]) ??
      covariateAt(experiment, position, index),
  };
  return { ...experiment, values };
}

/** An erased subject is WITHDRAWN here. */
export function standingAt({ leftOut, observations }: Experiment, position: number): StandingName {
  return (
    leftOut?.get(position)?.standing ?? (Number.isNaN(observations[0].values[position]) ? "HELD" : "USABLE")
  );
}

/** With the outcomes of the EXCLUDED put back. Null if they gave none. */
export function withExclusionsUndone(experiment: Experiment): Experiment | null {
  const entries = [...(experiment.leftOut ?? [])].filter(
    ([position]) => position < experiment.assigned.length,
  );
  if (!entries.some(([, { observations }]) => observations.some(Boolean))) return null;
  const observations = experiment.observations.map(({ values, exposures, censored }, outcome) => {
    const copy = {
      values: values.slice(),
      exposures: exposures?.slice() ?? null,
      censored: censored?.slice() ?? null,
    };
    for (const [position, own] of entries)
      if (own.observations[outcome]) setObservation(copy, position, own.observations[outcome]);
    return copy;
  });
  return {
    ...experiment,
    blocks:
      experiment.refills && isMatching(experiment.design.kind) ? withinSlots(experiment) : experiment.blocks,
    observations,
    leftOut: new Map(entries.filter(([, { standing }]) => standing !== "EXCLUDED")),
  };
}

/** The matches, less any EXCLUDED member whose arm has no slot left for it. Such a subject is in a block of its own. */
function withinSlots(experiment: Experiment): Int32Array {
  const { blocks, assigned, design, leftOut } = experiment;
  const slotOf = (position: number): number => blocks[position] * design.ratio.length + assigned[position];
  const taken = new Int32Array(blocks.length * design.ratio.length);
  for (const position of blocks.keys()) taken[slotOf(position)] += Number(!leftOut?.has(position));
  const firsts: number[] = [];
  return blocks.map((block, position) => {
    const returns = standingAt(experiment, position) === "EXCLUDED";
    if (returns && ++taken[slotOf(position)] > design.ratio[assigned[position]]) return position;
    firsts[block] ??= position;
    return firsts[block];
  });
}

/** An erased subject keeps only its arm. So does one who never gave a covariate or an outcome. */
export function isBlank(experiment: Experiment, position: number): boolean {
  return (
    experiment.observations.every(({ values }) => Number.isNaN(values[position])) &&
    experiment.covariates.every((_, index) => Number.isNaN(covariateAt(experiment, position, index)))
  );
}

export function setObservation(
  { values, exposures, censored }: Observations,
  position: number,
  observation: Observation | null,
): void {
  values[position] = observation?.value ?? Number.NaN;
  if (exposures) exposures[position] = observation?.exposure ?? 0;
  if (censored) censored[position] = Number(observation?.censored ?? false);
}

export function observationAt(
  { values, exposures, censored }: Observations,
  position: number,
): Observation | null {
  if (Number.isNaN(values[position])) return null;
  return {
    value: values[position],
    exposure: exposures?.[position] ?? null,
    censored: censored && censored[position] === 1,
  };
}

/** The first `size` arrivals, sharing the experiment's memory. */
export function firstSubjects(experiment: Experiment, size: number): Experiment {
  return {
    ...experiment,
    assigned: experiment.assigned.subarray(0, size),
    blocks: experiment.blocks.subarray(0, size),
    refills: experiment.refills?.subarray(0, size),
    clusters: experiment.clusters?.subarray(0, size),
    phases: experiment.phases && { ...experiment.phases, of: experiment.phases.of.subarray(0, size) },
    observations: experiment.observations.map(({ values, exposures, censored, unfollowed }) => ({
      values: values.subarray(0, size),
      exposures: exposures?.subarray(0, size) ?? null,
      censored: censored?.subarray(0, size) ?? null,
      ...(unfollowed && { unfollowed: unfollowed.subarray(0, size) }),
    })),
  };
}

/** `Experiment.clusters`, from each subject's label. */
export function numberClusters(labels: readonly unknown[]): Int32Array {
  const numbers = new Map([...new Set(labels)].map((label, number) => [label, number]));
  return Int32Array.from(labels, (label) => numbers.get(label) ?? 0);
}

/** The position of each cluster's first member. */
export function firstMembers(clusters: Int32Array): Int32Array {
  const firsts: number[] = [];
  for (let position = 0; position < clusters.length; position++) firsts[clusters[position]] ??= position;
  return Int32Array.from(firsts);
}

/** How many members each block has, at the position of its first. */
export function blockMembers({ blocks }: Pick<Experiment, "blocks">): Int32Array {
  const members = new Int32Array(blocks.length);
  for (const block of blocks) members[block]++;
  return members;
}
