import { inRanges, type Work } from "./work.ts";

/** A matrix that is read a row at a time, because a large trial leaves no room for a copy. */
export interface Rows {
  count: number;
  width: number;
  /** Rough operations per read. */
  cost: number;
  /** Writes the row to the start of `out`. */
  read(row: number, out: Float64Array): void;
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

/** Over the length of `left`. */
export function dot(left: Float64Array, right: Float64Array): number {
  // Two sums at once, which the processor overlaps.
  let even = 0;
  let odd = 0;
  let at = 0;
  for (; at + 1 < left.length; at += 2) {
    even += left[at] * right[at];
    odd += left[at + 1] * right[at + 1];
  }
  return even + odd + (at < left.length ? left[at] * right[at] : 0);
}

/** The same rows with `added` more columns. `write` fills those in, and may change the others. */
export function withColumns(
  rows: Rows,
  added: number,
  write: (out: Float64Array, row: number) => void,
): Rows {
  return {
    count: rows.count,
    width: rows.width + added,
    cost: rows.cost + rows.width + 3 * added,
    read(row, out): void {
      rows.read(row, out);
      write(out, row);
    },
  };
}

/** Other columns for the same rows, which `write` computes from each row's values. */
export function derivedRows(
  rows: Rows,
  width: number,
  write: (values: Float64Array, out: Float64Array, row: number) => void,
  cost = 4 * width,
): Rows {
  const values = new Float64Array(rows.width);
  return {
    count: rows.count,
    width,
    cost: rows.cost + cost,
    read(row, out): void {
      rows.read(row, values);
      write(values, out, row);
    },
  };
}

/** A column for each combination of the rows' columns. */
export function combinedColumns(rows: Rows, combinations: Float64Array[]): Rows {
  const write = (values: Float64Array, out: Float64Array): void => {
    for (let at = 0; at < combinations.length; at++) out[at] = dot(combinations[at], values);
  };
  return derivedRows(rows, combinations.length, write, 2 * combinations.length * rows.width);
}

/** The mean row of each of several groups. A running mean is exact for a constant, so centring one gives exactly 0. */
export class GroupMeans {
  readonly means: Float64Array;
  /** How many groups have a row. */
  filled = 0;
  readonly #counts: Int32Array;
  readonly #width: number;

  constructor(groups: number, width: number) {
    this.means = new Float64Array(groups * width);
    this.#counts = new Int32Array(groups);
    this.#width = width;
  }

  add(group: number, values: Float64Array): void {
    const count = ++this.#counts[group];
    if (count === 1) this.filled++;
    for (let at = 0, to = group * this.#width; at < this.#width; at++, to++)
      this.means[to] += (values[at] - this.means[to]) / count;
  }
}
