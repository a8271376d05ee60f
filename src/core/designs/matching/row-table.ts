const CHUNK_BITS = 8;
/** A chunk holds up to this many rows, one after another. */
export const CHUNK_ROWS = 1 << CHUNK_BITS;

/** Rows of numbers, kept in chunks so that a search reads memory in order and growing never copies them all. */
export class RowTable {
  readonly width: number;
  size = 0;
  readonly #chunks: Float64Array[] = [];

  constructor(width: number) {
    this.width = width;
  }

  push(row: ArrayLike<number>): void {
    const index = this.size++;
    const chunk: Float64Array | undefined = this.chunkOf(index);
    if (chunk === undefined || chunk.length === this.startOf(index)) {
      // The first chunk starts small, because a trial may have thousands of strata with a table each.
      const longer = new Float64Array(this.width * Math.min(CHUNK_ROWS, Math.max(1, 4 * index)));
      longer.set(chunk ?? []);
      this.#chunks[index >> CHUNK_BITS] = longer;
    }
    this.set(index, row);
  }

  /** Keeps the first rows. */
  truncate(size: number): void {
    this.size = size;
    this.#chunks.length = Math.min(this.#chunks.length, (size >> CHUNK_BITS) + 1);
  }

  set(index: number, row: ArrayLike<number>): void {
    this.chunkOf(index).set(row, this.startOf(index));
  }

  /** A view, not a copy. */
  row(index: number): Float64Array {
    const start = this.startOf(index);
    return this.chunkOf(index).subarray(start, start + this.width);
  }

  chunkOf(index: number): Float64Array {
    return this.#chunks[index >> CHUNK_BITS];
  }

  /** Where the row starts in its chunk. */
  startOf(index: number): number {
    return (index & (CHUNK_ROWS - 1)) * this.width;
  }

  value(index: number, column: number): number {
    return this.chunkOf(index)[this.startOf(index) + column];
  }
}

type TypedArray = Uint8Array | Int32Array | Float64Array;

/** The array, or a longer copy if `index` is past its end. */
export function growToFit<Items extends TypedArray>(items: Items, index: number): Items {
  if (index < items.length) return items;
  const longer = new (items.constructor as new (length: number) => Items)(index + 128 + (index >> 2));
  longer.set(items);
  return longer;
}
