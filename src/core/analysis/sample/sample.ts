import { hasEqualShares } from "../../designs/arms.ts";
import { DESIGNS, fillsBlocks, isMatching } from "../../designs/table.ts";
import { groupsOf } from "../../math/arrays.ts";
import { countTail } from "../../math/distributions.ts";
import { forEachIndex, inRanges, type Work } from "../../math/work.ts";
import { type Experiment, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import type { Comparison } from "../types.ts";
import { phasesAmong, plannedParts } from "./phases.ts";
import { type Cells, cellsOf } from "./strata.ts";

/** Runs of reservoir rows. A null draw deals each run its arms from `slots`, of which `treated` are treated. */
export interface Runs {
  sizes: number[];
  slots: number[];
  treated: number[];
}

/**
 * The subjects with a response, as rows in three parts. "Treated" means on the side that the comparison adds.
 *
 * 1. Pairs: rows 2k and 2k + 1 are the earlier and later member of a match with one slot for each side.
 * 2. The reservoir: everybody else who is compared. It begins with the matches that have more slots than two.
 * 3. The arms that are not compared, from which an estimator may still learn.
 *
 * A row is a unit of randomization: what a null draw or a resample moves. It has a block and a stratum.
 * `withinStrata` brings those into any regression, and `errorOf` into any standard error.
 */
export interface Layout {
  experiment: Experiment;
  comparison: Comparison;
  size: number;
  pairCount: number;
  /** The rows of the pairs and the reservoir. */
  comparedSize: number;
  runs: Runs;
  /** How many of the runs are matches. */
  matchedRuns: number;
  /** Each row's position in the experiment. */
  positions: Int32Array;
  /** The block at each position. Null for an analysis that ignores them. */
  blocks: Int32Array | null;
  arms: Uint8Array;
  treated: Uint8Array;
  treatedCount: number;
  armCounts: number[];
  /** The phases of the compared rows, as indices into `ratiosOf`. */
  phases: number[];
  /** The compared arms were planned to differ in size, or clearly do. */
  unequal: boolean;
  /** Null unless the rows are of several strata. */
  cells: Cells | null;
  /** Strata or blocks restricted the assignment in a way that only `errorOf` allows for. */
  blocked: boolean;
  /** Only from `blindClusters`: what an effect of 1 adds to each row's score. Otherwise that is `treated`. */
  doses?: Float64Array;
}

/** A subject has a response where its score is not NaN. */
export function* layoutOf(
  experiment: Experiment,
  comparison: Comparison,
  scores: Float64Array,
): Work<Layout> {
  if (experiment.clusters) throw new Error("The rows of a cluster trial are its clusters: see unitsOf.");
  const { assigned, design } = experiment;
  const { contrast, groups } = comparison;
  const armCounts = contrast.map(() => 0);
  for (let position = 0; position < scores.length; position++) {
    armCounts[assigned[position]] += Number(!Number.isNaN(scores[position]));
  }
  const size = armCounts.reduce((sum, count) => sum + count, 0);
  const positions = new Int32Array(size);
  const [arms, treated] = [new Uint8Array(size), new Uint8Array(size)];
  const runs: Runs = { sizes: [], slots: [], treated: [] };
  let row = 0;
  const addRow = (position: number): void => {
    positions[row] = position;
    arms[row] = assigned[position];
    treated[row++] = Number(contrast[assigned[position]] > 0);
  };
  const addRun = (members: Int32Array | number[], slots = members.length, treatedSlots?: number): void => {
    let actual = 0;
    for (let at = 0; at < members.length; at++) {
      addRow(members[at]);
      actual += treated[row - 1];
    }
    runs.sizes.push(members.length);
    runs.slots.push(slots);
    runs.treated.push(treatedSlots ?? actual);
  };

  const blocks: Blocks[] = [];
  for (const group of groups) blocks.push(yield* blocksOf(experiment, group, scores));
  const matching = isMatching(design.kind);
  const ratios = ratiosOf(experiment);
  /** A match's slots for these arms, by the ratio of its phase. */
  const slotsIn = (own: number[], member: number): number =>
    own.reduce((sum, arm) => sum + ratios[phaseAt(experiment, member)][arm], 0);
  const isPair = (group: number[], member: number): boolean => matching && slotsIn(group, member) === 2;

  for (const [at, group] of groups.entries())
    for (const member of blocks[at].members) if (isPair(group, member)) addRow(member);
  const pairCount = row / 2;
  for (const [at, group] of groups.entries()) {
    const { members, ends } = blocks[at];
    const treatedArms = group.filter((arm) => contrast[arm] > 0);
    yield* forEachIndex(ends.length, 60, (block) => {
      const start = ends[block - 1] ?? 0;
      if (isPair(group, members[start])) return;
      const own = members.subarray(start, ends[block]);
      // Other designs' blocks keep their actual counts, as their size may not be known.
      if (matching) addRun(own, slotsIn(group, own[0]), slotsIn(treatedArms, own[0]));
      else addRun(own);
    });
  }
  const matchedRuns = matching ? runs.sizes.length : 0;
  const cells = cellsOf(experiment, comparison, scores);
  // A BCRD trial that runs past its planned size has a second block, and is still analysed as in the paper.
  const blocked =
    cells !== null ||
    (fillsBlocks(design.kind) && blocks.some(({ ends, singles }) => ends.length + singles.length > 2));
  for (const { singles } of blocks) {
    const byCell = cells ? groupsOf(singles, (position) => cells.of(position)) : [singles];
    for (const members of byCell) if (members.length > 0) addRun(members);
  }
  const comparedSize = row;
  for (let position = 0; row < size; position++) {
    if (contrast[assigned[position]] === 0 && !Number.isNaN(scores[position])) addRow(position);
  }

  const phases = phasesAmong(experiment, positions.subarray(0, comparedSize));
  yield size;
  return {
    experiment,
    comparison,
    size,
    pairCount,
    comparedSize,
    runs,
    matchedRuns,
    positions,
    blocks: experiment.blocks,
    arms,
    treated,
    treatedCount: armCounts.reduce((sum, count, arm) => sum + (contrast[arm] > 0 ? count : 0), 0),
    armCounts,
    phases,
    unequal: areUnequal(groups.flat(), plannedParts(experiment, comparison, phases), armCounts),
    cells,
    blocked,
  };
}

interface Blocks {
  /** Block by block, of those with two or more. `ends` has where each block ends. */
  members: Int32Array;
  ends: number[];
  /** Those who are the only such member of their block. */
  singles: Int32Array;
}

/** The responders in the group's arms, sorted by block and then by arrival. */
function* blocksOf(
  { arms, assigned, blocks, design }: Experiment,
  group: number[],
  scores: Float64Array,
): Work<Blocks> {
  const inGroup = arms.map((_, arm) => group.includes(arm));
  const isMember = (position: number): boolean =>
    inGroup[assigned[position]] && !Number.isNaN(scores[position]);
  // First each block's size, then the next row that it fills, or −1 for a single.
  const next = new Int32Array(blocks.length);
  let total = 0;
  yield* inRanges(blocks.length, 6, (start, end) => {
    for (let position = start; position < end; position++) {
      if (!isMember(position)) continue;
      next[blocks[position]]++;
      total++;
    }
  });
  // In the paper's test, those who are alone in their block trade arms with each other. Under BCRD each keeps its own.
  const fewest = DESIGNS[design.kind].blocks === "fixed" ? 1 : 2;
  const ends: number[] = [];
  let filled = 0;
  for (let block = 0; block < next.length; block++) {
    const size = next[block];
    next[block] = size < fewest ? -1 : filled;
    if (size < fewest) continue;
    filled += size;
    ends.push(filled);
  }
  const rows = new Int32Array(total);
  let nextSingle = filled;
  yield* inRanges(blocks.length, 8, (start, end) => {
    for (let position = start; position < end; position++) {
      if (isMember(position))
        rows[next[blocks[position]] < 0 ? nextSingle++ : next[blocks[position]]++] = position;
    }
  });
  return { members: rows.subarray(0, filled), ends, singles: rows.subarray(filled) };
}

/** Below this ratio of sizes, one variance for both arms does little harm. */
const UNEQUAL_RATIO = 1.25;
const LEAST_CHANCE = 0.001;

function areUnequal(compared: number[], planned: number[][], armCounts: number[]): boolean {
  if (!planned.every(hasEqualShares)) return true;
  const counts = compared.map((arm) => armCounts[arm]);
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  const pairs = (counts.length * (counts.length - 1)) / 2;
  return (
    most >= UNEQUAL_RATIO * least &&
    pairs * countTail((most - least) / 2, (most + least) / 4, 0) < LEAST_CHANCE
  );
}

/** Whether these scores are of the very subjects that the layout holds. */
export function fitsLayout({ positions, size }: Layout, scores: Float64Array): boolean {
  let responders = 0;
  for (const score of scores) responders += Number(!Number.isNaN(score));
  return responders === size && positions.every((position) => !Number.isNaN(scores[position]));
}

/** What an estimator is fitted to: a score for each row, whose contrast of arm means is the plain estimate. */
export interface Sample extends Layout {
  /** Less their mean, so that a large offset costs no precision. Exactly 0 if they are all the same. */
  responses: Float64Array;
  /** Of `responses`, by arm and with the strata's weights; 0 for an arm without any. */
  armMeans: number[];
  /** Differences between responses that are no larger than this may be rounding. */
  resolution: number;
}

export function* sampleOf(layout: Layout, scores: Float64Array): Work<Sample> {
  const { size, positions, arms, armCounts, cells } = layout;
  const responses = new Float64Array(size);
  const origin = scores[positions[0]];
  let total = 0;
  let largest = 0;
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      const score = scores[positions[row]];
      responses[row] = score - origin;
      total += responses[row];
      largest = Math.max(largest, Math.abs(score));
    }
  });
  const armMeans = armCounts.map(() => 0);
  const seen = armCounts.map(() => 0);
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      responses[row] -= total / size;
      const weight = cells?.weightOf(positions[row]) ?? 1;
      if (weight === 0) continue;
      seen[arms[row]] += weight;
      armMeans[arms[row]] += (responses[row] - armMeans[arms[row]]) / (seen[arms[row]] / weight);
    }
  });
  return { ...layout, responses, armMeans, resolution: Number.EPSILON * largest };
}

/** The sample without the arms that are not compared. */
export function comparedOnly(sample: Sample): Sample {
  const { comparedSize: size, comparison } = sample;
  if (size === sample.size) return sample;
  return {
    ...sample,
    size,
    positions: sample.positions.subarray(0, size),
    arms: sample.arms.subarray(0, size),
    treated: sample.treated.subarray(0, size),
    responses: sample.responses.subarray(0, size),
    armCounts: sample.armCounts.map((count, arm) => (comparison.contrast[arm] === 0 ? 0 : count)),
  };
}

/** The same rows as if nobody had been matched. It has no null draws. */
export function withoutMatches(sample: Sample): Sample {
  const matching = isMatching(sample.experiment.design.kind);
  return matching ? { ...sample, pairCount: 0, matchedRuns: 0, blocks: null } : sample;
}

/** Whether all the compared responses are the same. */
export function isConstant({ responses, comparedSize, resolution }: Sample): boolean {
  return responses
    .subarray(0, comparedSize)
    .every((response) => Math.abs(response - responses[0]) <= 4 * resolution);
}

/** The comparison's weighted sum of one number for each arm. */
export function contrastOf({ comparison }: Layout, byArm: readonly number[]): number {
  return comparison.contrast.reduce(
    (sum, weight, arm) => (weight === 0 ? sum : sum + weight * byArm[arm]),
    0,
  );
}

/** Shares an estimate's adjustment among the arms so that their overall mean stays as it is, as one common slope would. */
export function shareAdjustment(sample: Sample, estimate: number): number[] {
  const shares = sample.comparison.contrast.map((weight, arm) =>
    weight === 0 ? 0 : weight / sample.armCounts[arm],
  );
  const adjustment = estimate - contrastOf(sample, sample.armMeans);
  return shares.map((share) => (adjustment * share) / contrastOf(sample, shares));
}

/** Two arms of equal size, without strata or clusters: the case of the paper, for which a statistic needs no variance of its own. */
export function isBalancedPair({ experiment, comparison, unequal, cells }: Layout): boolean {
  if (experiment.members) return false;
  return comparison.arm !== null && comparison.groups.length === 1 && !unequal && cells === null;
}
