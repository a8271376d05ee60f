import type { Design } from "./types.ts";

/** What keeps an allocator's memory, and the work of one enrollment, from growing with the trial. */
export interface Bounds {
  /** The most rows behind the variances, the threshold and the weights. */
  pool: number;
  /** The most subjects who hold slots in a matching design's open blocks, and the most open permuted blocks. */
  reservoir: number;
  /** The longest that a burn-in runs without a pause. */
  burnIn: number;
}

/** Running trials depend on these numbers. None has any effect on the first 5,000 subjects. */
export const BOUNDS: Bounds = { pool: 5_000, reservoir: 10_000, burnIn: 5_000 };

export const NO_BOUNDS: Bounds = { pool: Infinity, reservoir: Infinity, burnIn: Infinity };

/** Version 1 keeps every subject. */
export function boundsOf({ algorithmVersion }: Design): Bounds {
  return algorithmVersion === 1 ? NO_BOUNDS : BOUNDS;
}

/** The open blocks at which a burn-in pauses: as many as the reservoir can hold until they are full. */
export function burnInBlocks(bounds: Bounds, slots: number): number {
  return Math.ceil(bounds.reservoir / slots);
}
