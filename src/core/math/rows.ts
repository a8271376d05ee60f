import { OPERATIONS_PER_SLICE, type Work } from "./work.ts";

/** A matrix that is read a row at a time, because a large trial leaves no room for a copy. */
export interface Rows {
  count: number;
  width: number;
  /** Rough operations per read. */
  cost: number;
  /** Writes the row to the start of `out`. */
  read(row: number, out: Float64Array): void;
}

/** Runs a loop over `count` items as a few plain calls, which compile better than a generator's own loop. */
export function* inRanges(
  count: number,
  cost: number,
  run: (start: number, end: number) => void,
): Work<void> {
  const step = Math.max(1, Math.floor(OPERATIONS_PER_SLICE / 2 / Math.max(1, cost)));
  for (let start = 0; start < count; start += step) {
    const end = Math.min(count, start + step);
    run(start, end);
    yield (end - start) * cost;
  }
}

/** Visits every row in order. `cost` is the visit's operations per row. */
export function forEachRow(
  rows: Rows,
  cost: number,
  visit: (values: Float64Array, row: number) => void,
): Work<void> {
  const values = new Float64Array(rows.width);
  return inRanges(rows.count, rows.cost + cost, (start, end) => {
    for (let row = start; row < end; row++) {
      rows.read(row, values);
      visit(values, row);
    }
  });
}
