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
    this.#set(index, row);
  }

  /** Removes a row by moving the last one into its place. */
  remove(index: number): void {
    const last = --this.size;
    const start = this.startOf(last);
    this.#set(index, this.chunkOf(last).subarray(start, start + this.width));
    this.#chunks.length = (last >> CHUNK_BITS) + 1;
  }

  #set(index: number, row: ArrayLike<number>): void {
    this.chunkOf(index).set(row, this.startOf(index));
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
