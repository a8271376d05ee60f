import { type Covariate, type CovariateValues, marginOf } from "../covariates/covariates.ts";
import { select } from "../math/arrays.ts";
import { MOST_EXACT_VALUES } from "../memory.ts";

const CHUNK_BITS = 12;
const CHUNK_SIZE = 2 ** CHUNK_BITS;
const MISSING = 0xffff;
const EXCEPTION = 0xfffe;
/** So many values at each end of a chunk may be left off its grid, if they would make it this much coarser. */
const MOST_WILD = 8;
const WILD_RANGE = 8;

/** Rows in which each value is a step on a decimal grid of its column's own. */
interface PackedChunk {
  codes: Uint16Array;
  origins: Float64Array;
  stepsPerUnit: Float64Array;
  /** The values that are kept as they are, by their place in `codes`. */
  exceptions: Map<number, number>;
}

/**
 * The covariates of a very large trial, in two bytes a value. A million rows of 20 would not fit in a Worker
 * otherwise, and reading them again for each pass would cost gigabytes of metered transfer.
 *
 * Levels stay exact, and so do numbers with about four significant digits across their range. Others are rounded,
 * by a rule that knows nothing of arms or responses, so every test and interval stays valid.
 */
export class PackedValues {
  readonly #covariates: readonly Covariate[];
  readonly #width: number;
  readonly #chunks: (Float64Array | PackedChunk)[] = [];
  #packed = 0;

  constructor(covariates: readonly Covariate[]) {
    this.#covariates = covariates;
    this.#width = covariates.length;
  }

  /** As a typed array's `set`, for one whole row. New rows come in order. */
  set(values: CovariateValues, offset: number): void {
    const position = (offset / this.#width) | 0;
    const index = position >> CHUNK_BITS;
    this.#chunks[index] ??= new Float64Array(CHUNK_SIZE * this.#width);
    const chunk = this.#chunks[index];
    const rows = chunk instanceof Float64Array ? chunk : this.#unpack(chunk);
    const first = (position % CHUNK_SIZE) * this.#width;
    for (let at = 0; at < values.length; at++) rows[first + at] = values[at];
    if (rows !== chunk) this.#chunks[index] = this.#pack(rows);
    // Nothing is rounded while the trial is small enough, so its earlier versions analyse as they did.
    if (offset + this.#width <= MOST_EXACT_VALUES || this.#packed >= index) return;
    this.#chunks[this.#packed] = this.#pack(this.#chunks[this.#packed++] as Float64Array);
  }

  valueAt(position: number, column: number): number {
    const chunk = this.#chunks[position >> CHUNK_BITS];
    const at = (position % CHUNK_SIZE) * this.#width + column;
    return chunk instanceof Float64Array ? chunk[at] : decode(chunk, at, column);
  }

  /** As `valueAt`, for the first columns that `out` has room for. */
  rowAt(position: number, out: Float64Array): Float64Array {
    const chunk = this.#chunks[position >> CHUNK_BITS];
    const first = (position % CHUNK_SIZE) * this.#width;
    if (chunk instanceof Float64Array) for (let at = 0; at < out.length; at++) out[at] = chunk[first + at];
    else for (let at = 0; at < out.length; at++) out[at] = decode(chunk, first + at, at);
    return out;
  }

  #unpack(chunk: PackedChunk): Float64Array {
    return new Float64Array(chunk.codes.length).map((_, at) => decode(chunk, at, at % this.#width));
  }

  #pack(rows: Float64Array): PackedChunk {
    const width = this.#width;
    const [origins, stepsPerUnit] = [new Float64Array(width), new Float64Array(width)];
    const chunk = { codes: new Uint16Array(rows.length), origins, stepsPerUnit, exceptions: new Map() };
    const present = new Float64Array(CHUNK_SIZE);
    for (const [column, covariate] of this.#covariates.entries()) {
      let count = 0;
      for (let at = column; at < rows.length; at += width)
        if (!Number.isNaN(rows[at])) present[count++] = rows[at];
      const [lowest, highest] = rangeOf(present.subarray(0, count));
      const finest = Math.max(
        (highest - lowest) / (EXCEPTION - 2),
        1e-15 * Math.max(-lowest, highest),
        1e-300,
      );
      stepsPerUnit[column] = 10 ** -Math.ceil(Math.log10(finest));
      origins[column] = Math.round(lowest * stepsPerUnit[column]);
      for (let at = column; at < rows.length; at += width) encode(chunk, at, column, rows[at], covariate);
    }
    return chunk;
  }
}

function rangeOf(values: Float64Array): [number, number] {
  const last = values.length - 1;
  if (last < 0) return [0, 0];
  const wild = last > 4 * MOST_WILD ? MOST_WILD : 0;
  let [lowest, highest] = [values[0], values[0]];
  for (let at = 1; at <= last; at++) {
    if (values[at] < lowest) lowest = values[at];
    if (values[at] > highest) highest = values[at];
  }
  const innerOf = (some: Float64Array): number[] => [
    select(some, wild),
    select(some, some.length - 1 - wild),
  ];
  // The inner range of the first few values is within that of all, and mostly shows already that none is wild.
  const [from, to] = innerOf(values.subarray(0, 16 * MOST_WILD));
  if (highest - lowest <= WILD_RANGE * (to - from)) return [lowest, highest];
  const [low, high] = innerOf(values);
  return highest - lowest > WILD_RANGE * (high - low) ? [low, high] : [lowest, highest];
}

function encode(chunk: PackedChunk, at: number, column: number, value: number, covariate: Covariate): void {
  const code = Math.round(value * chunk.stepsPerUnit[column]) - chunk.origins[column];
  chunk.codes[at] = Number.isNaN(value) ? MISSING : code;
  if (Number.isNaN(value)) return;
  const onGrid = code >= 0 && code < EXCEPTION;
  if (onGrid && covariate.cutpoints === null) return;
  // Rounding must not move a subject across a cutpoint, into another subgroup.
  if (onGrid && marginOf(covariate, decode(chunk, at, column)) === marginOf(covariate, value)) return;
  chunk.codes[at] = EXCEPTION;
  chunk.exceptions.set(at, value);
}

function decode(
  { codes, origins, stepsPerUnit, exceptions }: PackedChunk,
  at: number,
  column: number,
): number {
  const code = codes[at];
  if (code < EXCEPTION) return (origins[column] + code) / stepsPerUnit[column];
  return code === MISSING ? Number.NaN : (exceptions.get(at) as number);
}
