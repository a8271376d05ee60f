import { growToFit } from "./matching/grow.ts";

/** Raise this with any change to what is saved, or to its order. State in another format is refused. */
const FORMAT = 1;

/** Something whose state can be written out, and read back into a new object of the same settings. */
export interface Saveable {
  save(writer: StateWriter): void;
  load(reader: StateReader): void;
}

/** Writes state as a run of 64-bit floats, so that every number comes back with the same bits. */
export class StateWriter {
  #values = Float64Array.of(FORMAT);
  #length = 1;

  number(value: number): void {
    this.#values = growToFit(this.#values, this.#length);
    this.#values[this.#length++] = value;
  }

  /** The length is not written, so the reader must know it. */
  numbers(values: ArrayLike<number>): void {
    this.#values = growToFit(this.#values, this.#length + values.length);
    this.#values.set(values, this.#length);
    this.#length += values.length;
  }

  text(text: string): void {
    this.number(text.length);
    for (let at = 0; at < text.length; at++) this.number(text.charCodeAt(at));
  }

  bytes(): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.#values.buffer, 0, 8 * this.#length);
  }
}

/** Reads what a `StateWriter` wrote, in the same order. */
export class StateReader {
  readonly #values: Float64Array;
  #next = 0;

  constructor(bytes: Uint8Array) {
    const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
    this.#values = new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length >> 3);
    if (this.number() !== FORMAT) throw new RangeError("The saved state is in another format.");
  }

  number(): number {
    return this.numbers(1)[0];
  }

  /** A view of the bytes, to be copied if it is kept. */
  numbers(count: number): Float64Array {
    if (!(this.#next + count <= this.#values.length)) throw new RangeError("The saved state ends too soon.");
    this.#next += count;
    return this.#values.subarray(this.#next - count, this.#next);
  }

  text(): string {
    return String.fromCharCode(...this.numbers(this.number()));
  }

  end(): void {
    if (this.#next < this.#values.length) throw new RangeError("The saved state is longer than expected.");
  }
}
