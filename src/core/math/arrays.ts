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

type Numbers = Float64Array | number[];

/** The value that sorting would put at `rank`, from 0, by quickselect. Nothing smaller is left after it. */
export function select(values: Numbers, rank: number): number {
  let low = 0;
  let high = values.length - 1;
  while (low < high) {
    const pivot = values[rank];
    let left = low;
    let right = high;
    // Both scans stop at values equal to the pivot, which keeps masses of ties linear.
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const held = values[left];
      values[left++] = values[right];
      values[right--] = held;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return values[rank];
}

/**
 * The quantile with linear interpolation (R's default, type 7). Reorders the values. They may be just the
 * smallest of `count`, as long as they reach one past the quantile.
 */
export function quantile(values: Numbers, probability: number, count = values.length): number {
  const place = (count - 1) * probability;
  const rank = Math.floor(place);
  const below = select(values, rank);
  if (place === rank) return below;
  let above = values[rank + 1];
  for (let later = rank + 2; later < values.length; later++) {
    if (values[later] < above) above = values[later];
  }
  return below + (place - rank) * (above - below);
}

/** The positions from 0 to `count` that pass the test. A typed array's own `filter` boxes every item on the way. */
export function positionsWhere(count: number, test: (position: number) => boolean): Int32Array {
  let kept = 0;
  for (let position = 0; position < count; position++) kept += +test(position);
  const positions = new Int32Array(kept);
  for (let position = 0, at = 0; at < kept; at += +test(position++)) positions[at] = position;
  return positions;
}

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** One position from each of `count` equal stretches. They follow no period, which the order of rows might share. */
export function spreadPositions(size: number, count: number): Int32Array {
  return new Int32Array(count).map((_, at) => ((at + ((at * GOLDEN_RATIO) % 1)) * size) / count);
}

export function valuesWhere(
  values: Float64Array,
  test: (value: number, position: number) => boolean,
): Float64Array {
  const positions = positionsWhere(values.length, (position) => test(values[position], position));
  return new Float64Array(positions.length).map((_, at) => values[positions[at]]);
}

/** The items that share each key, in order. The library runs on Node 20, which lacks `Map.groupBy`. */
export function groupsOf<Item>(items: Iterable<Item>, keyOf: (item: Item, at: number) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  let at = 0;
  for (const item of items) {
    const key = keyOf(item, at++);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
