import type { Rows } from "./rows.ts";
import { forEachIndex, type Work } from "./work.ts";

/**
 * Many sequences of signs, produced side by side. Each call continues all of them by `length` signs, 32 to
 * a word: bit b of `words[word * sequences + sequence]` is set where sign 32·word + b is +1. Only the last
 * call has a length that is not a multiple of 32, and the bits past its end mean nothing.
 */
export type SignStream = (words: Int32Array, length: number) => Work<void>;

/** Signs held at once per sequence, so that memory does not grow with the number of rows. */
export const SEGMENT_LENGTH = 4096;

/** For each sequence of signs s and each column c, the sum Σ sᵢcᵢ, at `[column * sequences + sequence]`. */
export function* signedSums(rows: Rows, signs: SignStream, sequences: number): Work<Float64Array> {
  const { count, width } = rows;
  const sums = new Float64Array(width * sequences);
  const words = new Int32Array(Math.ceil(Math.min(count, SEGMENT_LENGTH) / 32) * sequences);
  const values = new Float64Array(width);
  const columns = new Float64Array(32 * width);
  for (let first = 0; first < count; first += 32) {
    const inSegment = first % SEGMENT_LENGTH;
    if (inSegment === 0) yield* signs(words, Math.min(SEGMENT_LENGTH, count - first));
    const length = Math.min(32, count - first);
    if (length < 32) columns.fill(0);
    for (let row = 0; row < length; row++) {
      rows.read(first + row, values);
      for (let column = 0; column < width; column++) columns[32 * column + row] = values[column];
    }
    yield length * (rows.cost + width);
    const wordsAt = (inSegment / 32) * sequences;
    yield* forEachIndex(width, 1024 + 5 * sequences, (column) => {
      tabulate(columns, 32 * column);
      lookUp(words, wordsAt, sums, column * sequences, sequences);
    });
  }
  return sums;
}

/** Filled and used without a pause in between, so interleaved computations can share it. */
const table = new Float64Array(4 * 256);

/** For each of a word's four bytes, the signed sum of its eight values under all 256 patterns. */
function tabulate(values: Float64Array, offset: number): void {
  for (let byte = 0; byte < 4; byte++) {
    const base = 256 * byte;
    const first = offset + 8 * byte;
    let allNegative = 0;
    for (let bit = 0; bit < 8; bit++) allNegative -= values[first + bit];
    table[base] = allNegative;
    for (let bit = 0; bit < 8; bit++) {
      const filled = 1 << bit;
      const change = 2 * values[first + bit];
      for (let at = base; at < base + filled; at++) table[at + filled] = table[at] + change;
    }
  }
}

function lookUp(words: Int32Array, wordsAt: number, sums: Float64Array, sumsAt: number, count: number): void {
  for (let index = 0; index < count; index++) {
    const word = words[wordsAt + index];
    sums[sumsAt + index] +=
      table[word & 255] +
      table[256 + ((word >>> 8) & 255)] +
      (table[512 + ((word >>> 16) & 255)] + table[768 + (word >>> 24)]);
  }
}
