import type { Experiment } from "../../analysis/types.ts";
import { slotsOf } from "../../designs/arms.ts";
import { isMatching } from "../../designs/table.ts";
import { blockMembers } from "../../trial/experiment.ts";

/**
 * The share of arms that an investigator gets right by always guessing the arm that is furthest behind its planned
 * share: the convergence strategy of Blackwell and Hodges (1957). Between arms that are level, the guess is random.
 */
export function guessRate(assigned: Uint8Array, ratio: readonly number[]): number {
  const slots = slotsOf(ratio);
  // In whole numbers, so that ties are exact.
  const behind = ratio.map(() => 0);
  let right = 0;
  for (const arm of assigned) {
    for (const [other, part] of ratio.entries()) behind[other] += part;
    const most = Math.max(...behind);
    if (behind[arm] === most) right += 1 / behind.filter((amount) => amount === most).length;
    behind[arm] -= slots;
  }
  return right / assigned.length;
}

/** The largest distance of an arm's share from the planned one. */
export function armImbalance(assigned: Uint8Array, ratio: readonly number[]): number {
  const slots = slotsOf(ratio);
  const excess = ratio.map((part) => -part * assigned.length);
  for (const arm of assigned) excess[arm] += slots;
  return Math.max(...excess.map(Math.abs)) / (slots * assigned.length);
}

/** The share of subjects who were matched with at least one other. */
export function matchedShare(experiment: Experiment): number {
  if (!isMatching(experiment.design.kind)) return 0;
  const members = blockMembers(experiment);
  return experiment.blocks.filter((block) => members[block] > 1).length / members.length;
}
