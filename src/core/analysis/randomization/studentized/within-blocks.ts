import type { Sample } from "../../sample/sample.ts";

/**
 * A null draw only moves arms within a block, so what a full block's members have in common cannot change its estimate.
 * This takes the block's mean off each value, and only part of it where the block has free slots. It then rescales the
 * values so that their squares sum to the variance of the estimate over all draws.
 */
export function withinBlocks(sample: Sample, values: Float64Array): (row: number) => number {
  let [block, start, end, total] = [-sample.pairCount - 1, 0, 0, 0];
  let shape = shapeOf(sample, block);
  // Rows are read in order, and start again from 0 for each pass.
  return (row) => {
    if (row < start) [block, start, end] = [-sample.pairCount - 1, 0, 0];
    while (row >= end) {
      shape = shapeOf(sample, ++block);
      [start, end, total] = [end, end + shape.size, 0];
      for (let member = start; member < end; member++) total += values[member];
    }
    return shape.own * values[row] - shape.shared * total;
  };
}

/**
 * A block's mean holds the noise of both arms, so taking it off mixes some of the other arm's noise into each value.
 * This is the share of the difference between the arms' variances that is lost in that way, among the group's rows.
 */
export function blurOf(sample: Sample, group: readonly number[]): number {
  const rows = group.reduce((sum, arm) => sum + sample.armCounts[arm], 0);
  let blur = 0;
  for (let block = -sample.pairCount, start = 0; block < sample.runs.sizes.length; block++) {
    const { size, slots, shared } = shapeOf(sample, block);
    if (size > 1 && group.includes(sample.arms[start])) {
      // What all the rows have in common goes into each arm's mean, and blurs nothing.
      blur += ((size * (size - 1) * shared ** 2 * slots) / (slots - 1)) * (1 - size / rows);
    }
    start += size;
  }
  return blur / rows;
}

/**
 * The pairs are numbered below 0, and the runs from 0. A value within its block is `own` times itself, less
 * `shared` times the block's total.
 */
function shapeOf(
  { runs }: Sample,
  block: number,
): { size: number; slots: number; own: number; shared: number } {
  const size = block < 0 ? 2 : runs.sizes[block];
  const slots = block < 0 ? 2 : runs.slots[block];
  const own = slots > 1 ? Math.sqrt(slots / (slots - 1)) : 0;
  const free = slots > 1 ? Math.sqrt((slots - size) / (slots - 1)) : 0;
  return { size, slots, own, shared: (own - free) / size };
}
