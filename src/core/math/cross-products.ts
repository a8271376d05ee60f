import { inRanges, type Rows } from "./rows.ts";
import type { Work } from "./work.ts";

const ROWS_AT_ONCE = 32;

/** The symmetric matrix X′X, row by row. With `counts`, each row enters that many times. */
export function* crossProducts(rows: Rows, counts?: Int32Array): Work<Float64Array> {
  const { width } = rows;
  const products = new Float64Array(width * width);
  const values = new Float64Array(width);
  const columns = new Float64Array(ROWS_AT_ONCE * width);
  for (let row = 0; row < rows.count; ) {
    let held = 0;
    for (; held < ROWS_AT_ONCE && row < rows.count; row++) {
      if (counts?.[row] === 0) continue;
      const factor = counts ? Math.sqrt(counts[row]) : 1;
      rows.read(row, values);
      for (let column = 0; column < width; column++)
        columns[column * ROWS_AT_ONCE + held] = factor * values[column];
      held++;
    }
    yield held * (rows.cost + width);
    yield* inRanges(width, held * width, (start, end) =>
      addProducts(columns, held, start, end, products, width),
    );
  }
  for (let left = 0; left < width; left++) {
    for (let right = 0; right < left; right++)
      products[right * width + left] = products[left * width + right];
  }
  return products;
}

function addProducts(
  columns: Float64Array,
  held: number,
  start: number,
  end: number,
  products: Float64Array,
  width: number,
): void {
  for (let left = start; left < end; left++) {
    const leftAt = left * ROWS_AT_ONCE;
    // Two sums at once, which the processor overlaps.
    for (let right = 0; right <= left; right += 2) {
      const firstAt = right * ROWS_AT_ONCE;
      const secondAt = Math.min(right + 1, left) * ROWS_AT_ONCE;
      let first = 0;
      let second = 0;
      for (let row = 0; row < held; row++) {
        const value = columns[leftAt + row];
        first += value * columns[firstAt + row];
        second += value * columns[secondAt + row];
      }
      products[left * width + right] += first;
      if (right < left) products[left * width + right + 1] += second;
    }
  }
}
