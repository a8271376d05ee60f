import { marginCount, marginOf } from "../../covariates/covariates.ts";
import { slotsOf } from "../../designs/arms.ts";
import { fillsBlocks, isMatching } from "../../designs/table.ts";
import { chiSquareTail } from "../../math/distributions.ts";
import {
  blockMembers,
  covariateAt,
  type Experiment,
  isBlank,
  phaseAt,
  ratiosOf,
  withEnrolledValues,
} from "../../trial/experiment.ts";
import type { Comparison } from "../types.ts";

/** Groups of subjects whose chances of the arms may differ from each other's. Arms are compared only within them. */
export interface Strata {
  /** Each subject's stratum, numbered from 0 in order of arrival. */
  of: Int32Array;
  count: number;
}

const LEAST_CHANCE = 0.001;

/** One analysis asks many times, and an experiment never changes. */
const known = new WeakMap<Experiment, Strata | null>();

/** Null where everybody is in one stratum. Whatever else changes the arms' chances must divide the subjects here. */
export function strataOf(experiment: Experiment): Strata | null {
  if (!known.has(experiment)) {
    const strata = findStrata(experiment);
    known.set(experiment, strata && strata.count > 1 ? strata : null);
  }
  return known.get(experiment) ?? null;
}

/** What the user knows the strata as. */
export function strataName({ phases, design }: Experiment): string {
  return phases && design.strata === null ? "phases" : "strata";
}

function findStrata(experiment: Experiment): Strata | null {
  const { design, blocks, phases } = experiment;
  const byPhase = phases ? numbered(blocks, (at) => phases.of[at]) : null;
  if (design.strata === null && !fillsBlocks(design.kind)) return byPhase;
  const declared = declaredStrata(withEnrolledValues(experiment) ?? experiment);
  // Matching's estimators have their own use for the matches, and the unmatched of all strata had the same chances.
  if (isMatching(design.kind)) return sharesDiffer(experiment, declared) ? declared : byPhase;
  return keepsRatio(experiment, declared) ? declared : numbered(blocks);
}

/** Each subject's phase, together with its levels in the covariates that the design stratifies by. */
export function strataByCovariates(experiment: Experiment): Strata {
  const { design, covariates, blocks, phases } = experiment;
  let own: Strata = { of: new Int32Array(blocks.length), count: 1 };
  if (phases) own = numbered(blocks, (at) => phases.of[at]);
  for (const name of design.strata ?? []) {
    const index = covariates.findIndex((covariate) => covariate.name === name);
    const [covariate, { of }] = [covariates[index], own];
    const margins = marginCount(covariate);
    own = numbered(of, (at) => of[at] * margins + marginOf(covariate, covariateAt(experiment, at, index)));
  }
  return own;
}

/**
 * The design's strata, as randomized. An erasure leaves a subject's block but not its covariates, and an older export
 * lacks those that were corrected, so a block is in the stratum of most of its members.
 */
function declaredStrata(experiment: Experiment): Strata {
  const { blocks } = experiment;
  const own = strataByCovariates(experiment);
  const { of } = own;
  const votes = new Map<number, Map<number, number>>();
  for (let at = 0; at < blocks.length; at++) if (of[at] !== of[blocks[at]]) votes.set(blocks[at], new Map());
  if (votes.size === 0) return own;
  for (const [at, block] of blocks.entries()) {
    const tally = votes.get(block);
    if (tally && !isBlank(experiment, at)) tally.set(of[at], (tally.get(of[at]) ?? 0) + 1);
  }
  for (const [block, tally] of votes) [[of[block]]] = [...tally].sort((left, right) => right[1] - left[1]);
  return numbered(of, (at) => of[blocks[at]]);
}

function numbered(subjects: Int32Array, keyOf = (position: number): number => subjects[position]): Strata {
  const numbers = new Map<number, number>();
  const of = subjects.map((_, position) => {
    const key = keyOf(position);
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) ?? 0;
  });
  return { of, count: numbers.size };
}

/**
 * Whether the design could have made these blocks: each fits in its largest, and each stratum has at most one that
 * is out of the ratio because it is still filling. The blocks of a file may instead have had chances of their own.
 */
function keepsRatio(experiment: Experiment, strata: Strata): boolean {
  const { design, blocks, assigned, arms } = experiment;
  // These blocks are the design's own, which shortens the last and fills slots again.
  if (experiment.recruitment || experiment.refills) return true;
  const ratios = ratiosOf(experiment);
  const slotsIn = ratios.map(slotsOf);
  // The sizes are those of the first phase. A later phase's blocks hold its own ratio as many times.
  const repeats = (design.blockSize ?? Math.max(...(design.blockSizes ?? []))) / slotsIn[0];
  const sizes = blockMembers(experiment);
  const counts = new Int32Array(blocks.length);
  const unfinished = new Set<number>();
  for (const arm of arms.keys()) {
    counts.fill(0);
    for (let at = 0; at < blocks.length; at++) counts[blocks[at]] += Number(assigned[at] === arm);
    for (let block = 0; block < blocks.length; block++) {
      const phase = phaseAt(experiment, block);
      const [part, slots] = [ratios[phase][arm], slotsIn[phase]];
      if (counts[block] > repeats * part) return false;
      if (sizes[block] === 0 || counts[block] * slots === (design.blockSize ?? sizes[block]) * part) continue;
      // A block is left open when its only members are erased.
      if (design.strata === null || !isBlank(experiment, block)) unfinished.add(block);
    }
  }
  const spare = ratios.map(() => 0);
  for (const phase of phasesOfStrata(experiment, strata)) spare[phase]++;
  return [...unfinished].every((block) => --spare[phaseAt(experiment, block)] >= 0);
}

function phasesOfStrata({ phases }: Experiment, { of, count }: Strata): Uint16Array {
  const found = new Uint16Array(count);
  if (phases) for (let at = 0; at < of.length; at++) found[of[at]] = phases.of[at];
  return found;
}

/** Whether the arms' shares differ between the strata of a phase by more than chance allows, by Pearson's test. */
export function sharesDiffer(experiment: Experiment, strata: Strata): boolean {
  const { arms, assigned } = experiment;
  const { of, count } = strata;
  const phaseOf = phasesOfStrata(experiment, strata);
  const [cells, sizes] = [new Int32Array(count * arms.length), new Int32Array(count)];
  const phases = ratiosOf(experiment).map((ratio) => ({
    ratio,
    strata: 0,
    size: 0,
    totals: arms.map(() => 0),
  }));
  for (let at = 0; at < assigned.length; at++) {
    // Refills follow dropout, and say nothing of the chances.
    if (experiment.refills?.[at]) continue;
    const phase = phases[phaseOf[of[at]]];
    cells[of[at] * arms.length + assigned[at]]++;
    if (sizes[of[at]]++ === 0) phase.strata++;
    phase.size++;
    phase.totals[assigned[at]]++;
  }
  const statistic = cells.reduce((sum, seen, cell) => {
    const stratum = Math.floor(cell / arms.length);
    const { size, totals } = phases[phaseOf[stratum]];
    const expected = (sizes[stratum] * totals[cell % arms.length]) / size;
    return expected > 0 ? sum + (seen - expected) ** 2 / expected : sum;
  }, 0);
  const freedom = phases.reduce(
    (sum, own) => sum + Math.max(0, own.strata - 1) * (own.ratio.filter(Boolean).length - 1),
    0,
  );
  return freedom > 0 && chiSquareTail(statistic, freedom) < LEAST_CHANCE;
}

/**
 * How a comparison divides the responders of a stratified experiment. A cell is one stratum's part of a group of
 * compared arms, or of an arm that is not compared.
 */
export interface Cells {
  strata: Strata;
  count: number;
  /** How many more cells there are than without strata. Each costs a degree of freedom. */
  surplus: number;
  /** The responders in each cell. */
  sizes: number[];
  /** The cell of the subject at this position. */
  of(position: number): number;
  /**
   * The subject's weight in its arm's mean, where the average is 1. It is 0 if the cell lacks a compared arm. The
   * weights give a stratum the same share in each of the compared arms, in proportion to n₁n₀ / (n₁ + n₀).
   */
  weightOf(position: number): number;
}

/** Null where strata divide nothing. A subject has responded where its value is not NaN. */
export function cellsOf(experiment: Experiment, comparison: Comparison, values: Float64Array): Cells | null {
  const strata = strataOf(experiment);
  if (strata === null) return null;
  const { assigned } = experiment;
  const { contrast, groups } = comparison;
  const slotOf = (position: number): number => strata.of[position] * contrast.length + assigned[position];
  const counts = new Int32Array(strata.count * contrast.length);
  for (let at = 0; at < values.length; at++) counts[slotOf(at)] += Number(!Number.isNaN(values[at]));

  const cells = new Int32Array(counts.length);
  const weights = new Float64Array(counts.length);
  const sizes: number[] = [];
  let surplus = 0;
  const uncompared = [...contrast.keys()].filter((arm) => contrast[arm] === 0).map((arm) => [arm]);
  for (const arms of [...groups, ...uncompared]) {
    const first = sizes.length;
    const used = contrast.map(() => 0);
    let total = 0;
    for (let start = 0; start < counts.length; start += contrast.length) {
      const size = arms.reduce((sum, arm) => sum + counts[start + arm], 0);
      if (size === 0) continue;
      // The inverse of the variance of the cell's own estimate, if everybody's noise were the same.
      const share = 1 / arms.reduce((sum, arm) => sum + (contrast[arm] || 1) ** 2 / counts[start + arm], 0);
      total += share;
      for (const arm of arms) {
        cells[start + arm] = sizes.length;
        if (share === 0) continue;
        weights[start + arm] = share / counts[start + arm];
        used[arm] += counts[start + arm];
      }
      sizes.push(size);
    }
    for (let start = 0; start < counts.length && total > 0; start += contrast.length)
      for (const arm of arms) weights[start + arm] *= used[arm] / total;
    surplus += Math.max(0, sizes.length - first - 1);
  }
  // Even with one cell each, the arms that are not compared must not lend the others another phase's subjects.
  const [first, last] = [counts.findIndex(Boolean), counts.findLastIndex(Boolean)];
  const isSpread = Math.floor(first / contrast.length) < Math.floor(last / contrast.length);
  if (surplus === 0 && !(experiment.phases && isSpread)) return null;
  return {
    strata,
    count: sizes.length,
    surplus,
    sizes,
    of: (position) => cells[slotOf(position)],
    weightOf: (position) => weights[slotOf(position)],
  };
}
