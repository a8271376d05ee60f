import { Moments } from "../../math/moments.ts";
import type { Streams } from "../../math/random.ts";
import { STREAM_OPERATIONS } from "../draws.ts";
import type { Saveable, StateReader, StateWriter } from "../saved-state.ts";
import { growToFit, RowTable } from "./row-table.ts";

/**
 * The encoded rows and the arms of the subjects with complete covariates. When they outnumber the limit, it keeps
 * a random half, and from then on takes half of the entrants; then a quarter, and so on. So it is always a fair
 * sample of the whole trial, and a response finds its subject here with the same chance however late it comes.
 */
export class Pool implements Saveable {
  readonly width: number;
  /** In order of arrival. */
  readonly rows: RowTable;
  /** Goes up whenever a row changes or leaves, so that sums over the rows know to start again. */
  revision = 0;
  operations = 0;
  readonly #limit: number;
  readonly #streams: Streams;
  #halvings = 0;
  #positions = new Int32Array(0);
  #arms = new Uint8Array(0);
  #moments: Moments | undefined;

  constructor(width: number, limit: number, streams: Streams) {
    this.width = width;
    this.rows = new RowTable(width);
    this.#limit = limit;
    this.#streams = streams;
  }

  /** Takes the entrant if it is in the sample. */
  offer(position: number, row: Float64Array): void {
    if (this.#isSampled(position)) this.#append(position, 0, row);
    while (this.rows.size > this.#limit) {
      this.#halvings++;
      this.#keep((member) => this.#isSampled(member));
    }
  }

  /** Replaces the subject's row, if it has one. Null takes it out. */
  replace(position: number, row: Float64Array | null): void {
    const index = this.indexOf(position);
    if (index < 0) return;
    if (row !== null) this.rows.set(index, row);
    this.#keep((member) => member !== position || row !== null);
  }

  /** Takes the subject out, and lets `revise` change the other rows in place. */
  remove(position: number, revise: (row: Float64Array) => void): void {
    for (let index = 0; index < this.rows.size; index++) revise(this.rows.row(index));
    this.operations += 5 * this.width * this.rows.size;
    this.#keep((member) => member !== position);
  }

  /** The index of the subject's row, or −1. */
  indexOf(position: number): number {
    const positions = this.#positions;
    let low = 0;
    let high = Math.min(position, this.rows.size - 1);
    if (positions[high] === position) return high;
    while (low <= high) {
      const middle = (low + high) >> 1;
      if (positions[middle] === position) return middle;
      if (positions[middle] < position) low = middle + 1;
      else high = middle - 1;
    }
    return -1;
  }

  setArm(position: number, arm: number): void {
    const index = this.indexOf(position);
    if (index >= 0) this.#arms[index] = arm;
  }

  armAt(index: number): number {
    return this.#arms[index];
  }

  /** Rows are summed when first needed, and in order, so the bits depend on the rows alone. Ask for one kind only. */
  moments(kind: { correlations: boolean }): Moments {
    const { rows, width } = this;
    this.#moments ??= new Moments(width, kind);
    this.operations += (rows.size - this.#moments.count) * width * (kind.correlations ? 10 + width : 10);
    while (this.#moments.count < rows.size) this.#moments.add(rows.row(this.#moments.count));
    return this.#moments;
  }

  save(writer: StateWriter): void {
    writer.numbers([this.#halvings, this.rows.size]);
    for (let index = 0; index < this.rows.size; index++) {
      writer.numbers([this.#positions[index], this.#arms[index]]);
      writer.numbers(this.rows.row(index));
    }
  }

  load(reader: StateReader): void {
    this.#halvings = reader.number();
    for (let left = reader.number(); left > 0; left--) {
      this.#append(reader.number(), reader.number(), reader.numbers(this.width));
    }
  }

  /** By the seed and the position alone. Every second subject would not do, because arrivals may alternate. */
  #isSampled(position: number): boolean {
    if (this.#halvings === 0) return true;
    this.operations += STREAM_OPERATIONS;
    return this.#streams(position + 1, "pool").uniform() < 2 ** -this.#halvings;
  }

  #append(position: number, arm: number, row: Float64Array): void {
    const index = this.rows.size;
    this.rows.push(row);
    this.#positions = growToFit(this.#positions, index);
    this.#arms = growToFit(this.#arms, index);
    this.#positions[index] = position;
    this.#arms[index] = arm;
  }

  #keep(stays: (position: number) => boolean): void {
    const { rows } = this;
    let kept = 0;
    for (let index = 0; index < rows.size; index++) {
      if (!stays(this.#positions[index])) continue;
      if (kept < index) rows.set(kept, rows.row(index));
      this.#positions[kept] = this.#positions[index];
      this.#arms[kept++] = this.#arms[index];
    }
    this.operations += 10 * rows.size;
    rows.truncate(kept);
    this.#moments = undefined;
    this.revision++;
  }
}
