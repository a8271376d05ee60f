import type { Sample } from "../../sample/sample.ts";

/**
 * Takes off each value what it shares with its block, as far as that cannot move a draw's estimate: all of it in
 * a full block, and less in one with free slots. The squares then sum to the draws' variance.
 */
export function withinBlocks(sample: Sample, values: Float64Array): Float64Array {
  const within = new Float64Array(sample.comparedSize);
  forEachBlock(sample, (start, size, own, shared) => {
    let total = 0;
    for (let row = start; row < start + size; row++) total += values[row];
    for (let row = start; row < start + size; row++) within[row] = own * values[row] - shared * total;
  });
  return within;
}

/**
 * That leaves some of the other arm's noise in each value, which blurs the difference between the arms' variances.
 * This is the share of that difference that is lost, among the group's rows.
 */
export function blurOf(sample: Sample, group: readonly number[]): number {
  const rows = group.reduce((sum, arm) => sum + sample.armCounts[arm], 0);
  let blur = 0;
  forEachBlock(sample, (start, size, _, shared, slots) => {
    if (size === 1 || !group.includes(sample.arms[start])) return;
    // What all the rows have in common goes into each arm's mean, and blurs nothing.
    blur += ((size * (size - 1) * shared ** 2 * slots) / (slots - 1)) * (1 - size / rows);
  });
  return blur / rows;
}

/** A value within its block is `own` times itself, less `shared` times the block's total. */
function forEachBlock(
  { pairCount, runs }: Sample,
  visit: (start: number, size: number, own: number, shared: number, slots: number) => void,
): void {
  for (let block = -pairCount, start = 0; block < runs.sizes.length; block++) {
    const size = block < 0 ? 2 : runs.sizes[block];
    const slots = block < 0 ? 2 : runs.slots[block];
    const own = slots > 1 ? Math.sqrt(slots / (slots - 1)) : 0;
    const free = slots > 1 ? Math.sqrt((slots - size) / (slots - 1)) : 0;
    visit(start, size, own, (own - free) / size, slots);
    start += size;
  }
}
