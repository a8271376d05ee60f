import { inRanges, type Work } from "./work.ts";

const RUN_LENGTH = 2048;

/** Ascending order, in pausable steps: the built-in sort on short runs, then merges. Overwrites its input. */
export function* sorted(values: Float64Array): Work<Float64Array> {
  const { length } = values;
  for (let start = 0; start < length; start += RUN_LENGTH) {
    yield 100 * values.subarray(start, start + RUN_LENGTH).sort().length;
  }
  if (length <= RUN_LENGTH) return values;
  let from = values;
  let to: Float64Array = new Float64Array(length);
  for (let run = RUN_LENGTH; run < length; run *= 2) {
    for (let first = 0; first < length; first += 2 * run) {
      yield* merge(from, to, first, Math.min(length, first + run), Math.min(length, first + 2 * run));
    }
    [from, to] = [to, from];
  }
  return from;
}

function merge(
  from: Float64Array,
  to: Float64Array,
  first: number,
  middle: number,
  last: number,
): Work<void> {
  let left = first;
  let right = middle;
  return inRanges(last - first, 10, (start, end) => {
    for (let at = first + start; at < first + end; at++) {
      to[at] = right === last || (left < middle && from[left] <= from[right]) ? from[left++] : from[right++];
    }
  });
}

/** The cost of one `countBelow`, in operations. */
export const SEARCH_OPERATIONS = 100;

/** How many of the ascending values are below `value`, or with `inclusive` at most `value`. */
export function countBelow(ascending: ArrayLike<number>, value: number, inclusive = false): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (inclusive ? ascending[middle] <= value : ascending[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
