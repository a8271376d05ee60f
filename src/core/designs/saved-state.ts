import { growToFit } from "./matching/row-table.ts";

/** Raise this with any change to what is saved, or to its order. State in another format is refused. */
const FORMAT = 4;

/** Something whose state can be written out, and read back into a new object of the same settings. */
export interface Saveable {
  save(writer: StateWriter): void;
  load(reader: StateReader): void;
}

/**
 * Writes state as 64-bit floats, so that every number comes back with the same bits. A run of zeros is written as
 * one zero and its length, because a covariate with many levels is nearly all zeros.
 */
export class StateWriter {
  readonly #mostBytes: number;
  #values = Float64Array.of(FORMAT);
  #length = 1;
  #endsInZeros = false;

  /** Past `mostBytes`, writing throws a RangeError. */
  constructor(mostBytes = Infinity) {
    this.#mostBytes = mostBytes;
  }

  number(value: number): void {
    const isZero = Object.is(value, 0);
    if (isZero && this.#endsInZeros) {
      this.#values[this.#length - 1]++;
      return;
    }
    if (8 * this.#length > this.#mostBytes) throw new RangeError("The state is too large to save.");
    this.#values = growToFit(this.#values, this.#length + 1);
    this.#values[this.#length++] = value;
    if (isZero) this.#values[this.#length++] = 1;
    this.#endsInZeros = isZero;
  }

  /** The length is not written, so the reader must know it. */
  numbers(values: ArrayLike<number>): void {
    for (let at = 0; at < values.length; at++) this.number(values[at]);
  }

  list(values: readonly number[]): void {
    this.numbers([values.length, ...values]);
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
  #zerosLeft = 0;

  constructor(bytes: Uint8Array) {
    const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
    this.#values = new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length >> 3);
    if (this.number() !== FORMAT) throw new RangeError("The saved state is in another format.");
  }

  number(): number {
    if (this.#zerosLeft === 0) {
      const value = this.#take();
      if (!Object.is(value, 0)) return value;
      this.#zerosLeft = this.#take();
    }
    this.#zerosLeft--;
    return 0;
  }

  numbers(count: number): Float64Array {
    const values = new Float64Array(count);
    for (let at = 0; at < count; at++) values[at] = this.number();
    return values;
  }

  list(): number[] {
    return Array.from(this.numbers(this.number()));
  }

  text(): string {
    return String.fromCharCode(...this.list());
  }

  end(): void {
    if (this.#next < this.#values.length || this.#zerosLeft !== 0) {
      throw new RangeError("The saved state is longer than expected.");
    }
  }

  #take(): number {
    if (this.#next >= this.#values.length) throw new RangeError("The saved state ends too soon.");
    return this.#values[this.#next++];
  }
}
