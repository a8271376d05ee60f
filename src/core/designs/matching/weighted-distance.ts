import type { Moments } from "../../math/moments.ts";
import { largestShareFirst, Nearest } from "./nearest.ts";
import type { Pool } from "./pool.ts";
import type { Reservoir } from "./reservoir.ts";
import { CHUNK_ROWS } from "./row-table.ts";

/** One column's part in the distance: its index, √α / s, and the entrant's value. */
interface Term {
  column: number;
  factor: number;
  entrant: number;
}

const NO_TERM: Term = { column: 0, factor: 0, entrant: 0 };

/** The blocks of one chunk that may still be the nearest, and their distances so far. */
const ALL_PLACES = Uint8Array.from({ length: CHUNK_ROWS }, (_, place) => place);
const places = new Uint8Array(CHUNK_ROWS);
const partialDistances = new Float64Array(CHUNK_ROWS);

/** Equation 3 of the paper on standardized columns, Σ α (x − x′)² / s², as it stands for one entrant. */
export class WeightedDistance {
  operations = 0;
  readonly #pool: Pool;
  readonly #factors: Float64Array;
  readonly #terms: Term[];

  constructor(pool: Pool, entrant: Float64Array, spread: Moments, weights: readonly number[]) {
    const weighted = spread.varyingColumns().filter((column) => weights[column] > 0);
    this.#pool = pool;
    this.#factors = new Float64Array(pool.width);
    for (const column of weighted) {
      this.#factors[column] = Math.sqrt(weights[column]) / spread.standardDeviation(column);
    }
    this.#terms = largestShareFirst(weighted, entrant, spread, weights).map((column) => ({
      column,
      factor: this.#factors[column],
      entrant: entrant[column],
    }));
  }

  /** The distances up to `bound` within pairs of the pool's rows, given side by side. Writes over `distances`. */
  withinPairs(pairs: Int32Array, distances: Float64Array, bound: number): Float64Array {
    let kept = 0;
    const { rows } = this.#pool;
    const factors = this.#factors;
    for (let pair = 0; pair < distances.length; pair++) {
      const one = rows.chunkOf(pairs[2 * pair]);
      const other = rows.chunkOf(pairs[2 * pair + 1]);
      const oneStart = rows.startOf(pairs[2 * pair]);
      const otherStart = rows.startOf(pairs[2 * pair + 1]);
      let distance = 0;
      for (let column = 0; column < factors.length; column++) {
        const gap = (one[oneStart + column] - other[otherStart + column]) * factors[column];
        distance += gap * gap;
      }
      distances[kept] = distance;
      kept += +(distance <= bound);
    }
    this.operations += 4 * factors.length * distances.length;
    return distances.subarray(0, kept);
  }

  /** Sums a few columns at a time, dropping blocks whose centre is already farther than the nearest so far. */
  nearestIn(reservoir: Reservoir): Nearest {
    const { centres } = reservoir;
    const terms = this.#terms;
    const nearest = new Nearest(reservoir, (chunk, start) => this.#distanceTo(chunk, start));
    for (let first = 0; first < centres.size; first += CHUNK_ROWS) {
      const chunk = centres.chunkOf(first);
      let left = Math.min(CHUNK_ROWS, centres.size - first);
      places.set(ALL_PLACES);
      partialDistances.fill(0);
      for (let at = 0; at < terms.length && left > 0; at += 2) {
        this.operations += 4 * left;
        left = sift(chunk, centres.width, left, terms[at], terms[at + 1] ?? NO_TERM, nearest.bound);
      }
      for (let at = 0; at < left; at++) {
        if (partialDistances[at] <= nearest.bound) nearest.consider(first + places[at], partialDistances[at]);
      }
    }
    return nearest;
  }

  #distanceTo(chunk: ArrayLike<number>, start: number): number {
    let distance = 0;
    for (const { column, factor, entrant } of this.#terms) {
      const gap = (chunk[start + column] - entrant) * factor;
      distance += gap * gap;
    }
    this.operations += 4 * this.#terms.length;
    return distance;
  }
}

/** Adds two terms to the partial distances, and moves those within the bound to the front. */
function sift(
  chunk: Float64Array,
  width: number,
  count: number,
  first: Term,
  second: Term,
  bound: number,
): number {
  const { column: firstColumn, factor: firstFactor, entrant: firstEntrant } = first;
  const { column: secondColumn, factor: secondFactor, entrant: secondEntrant } = second;
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const place = places[at];
    const firstGap = (chunk[place * width + firstColumn] - firstEntrant) * firstFactor;
    const secondGap = (chunk[place * width + secondColumn] - secondEntrant) * secondFactor;
    const distance = partialDistances[at] + firstGap * firstGap + secondGap * secondGap;
    places[kept] = place;
    partialDistances[kept] = distance;
    // No branch: the outcome is unpredictable, and a wrong guess costs more than the arithmetic.
    kept += +(distance <= bound);
  }
  return kept;
}
