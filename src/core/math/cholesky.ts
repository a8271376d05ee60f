import { inRanges } from "./rows.ts";
import type { Work } from "./work.ts";

/** A column of which the others leave less than this share of its sum of squares depends on them. */
export const RANK_TOLERANCE = 1e-10;

/**
 * X′X = LL′ over the columns of X that are linearly independent. L⁻¹ turns products with those columns into
 * products with an orthonormal basis of them. (ml-matrix's version can neither drop a column nor pause.)
 */
export class Cholesky {
  /** The independent columns, in the order of L's rows. */
  readonly kept: number[] = [];
  /** Row c belongs to column c of X, also where it is dependent or was no candidate. */
  readonly #lower: Float64Array;
  readonly #width: number;

  private constructor(width: number) {
    this.#lower = new Float64Array(width * width);
    this.#width = width;
  }

  /**
   * Factors the first `candidates` columns, always taking next the one with the largest share unexplained, so
   * that the rank depends on neither their units nor their order. Sums of squares up to `noise` count as 0.
   */
  static *of(products: Float64Array, width: number, candidates = width, noise = 0): Work<Cholesky> {
    const factor = new Cholesky(width);
    const unexplained = new Float64Array(width).map((_, column) => products[column * width + column]);
    for (;;) {
      let pivot = -1;
      let largest = RANK_TOLERANCE;
      for (let column = 0; column < candidates; column++) {
        const share = unexplained[column] / products[column * width + column];
        if (share > largest && unexplained[column] > noise) [pivot, largest] = [column, share];
      }
      if (pivot < 0) return factor;
      factor.#take(pivot, products, unexplained);
      yield 2 * width * (factor.rank + 4);
    }
  }

  get rank(): number {
    return this.kept.length;
  }

  #take(pivot: number, products: Float64Array, unexplained: Float64Array): void {
    const lower = this.#lower;
    const width = this.#width;
    const step = this.rank;
    const length = Math.sqrt(unexplained[pivot]);
    for (let column = 0; column < width; column++) {
      let product = products[pivot * width + column];
      for (let earlier = 0; earlier < step; earlier++) {
        product -= lower[pivot * width + earlier] * lower[column * width + earlier];
      }
      lower[column * width + step] = product / length;
      unexplained[column] -= (product / length) ** 2;
    }
    lower[pivot * width + step] = length;
    unexplained[pivot] = 0;
    this.kept.push(pivot);
  }

  /** A column's coordinates in the orthonormal basis. */
  coordinatesOf(column: number): Float64Array {
    return this.#lower.subarray(column * this.#width, column * this.#width + this.rank);
  }

  /** Writes one row's coordinates in that basis. Their squares sum to the row's leverage. */
  coordinatesOfRow(values: Float64Array, out: Float64Array): Float64Array {
    const { kept } = this;
    const lower = this.#lower;
    for (let step = 0; step < kept.length; step++) {
      const first = kept[step] * this.#width;
      let rest = values[kept[step]];
      for (let earlier = 0; earlier < step; earlier++) rest -= lower[first + earlier] * out[earlier];
      out[step] = rest / lower[first + step];
    }
    return out;
  }

  /** The coefficients of a column's regression on the candidates; 0 for those that were dropped. */
  regress(column: number): Float64Array {
    const { kept, rank } = this;
    const coordinates = this.coordinatesOf(column);
    const coefficients = new Float64Array(this.#width);
    for (let step = rank - 1; step >= 0; step--) {
      let rest = coordinates[step];
      for (let later = step + 1; later < rank; later++) {
        rest -= this.#lower[kept[later] * this.#width + step] * coefficients[kept[later]];
      }
      coefficients[kept[step]] = rest / this.#lower[kept[step] * this.#width + step];
    }
    return coefficients;
  }

  /**
   * Applies L⁻¹ in place to `count` vectors of products with the columns, held at `[column * count + vector]`.
   * Afterwards coordinate j is where the product with column `kept[j]` was.
   */
  *orthonormalize(vectors: Float64Array, count: number): Work<void> {
    const { kept } = this;
    for (const [step, column] of kept.entries()) {
      const row = this.coordinatesOf(column);
      yield* inRanges(step, 2 * count, (start, end) => {
        for (let earlier = start; earlier < end; earlier++) {
          addMultiple(vectors, column * count, kept[earlier] * count, -row[earlier], count);
        }
      });
      for (let at = column * count; at < (column + 1) * count; at++) vectors[at] /= row[step];
    }
  }
}

function addMultiple(values: Float64Array, to: number, from: number, multiple: number, count: number): void {
  for (let index = 0; index < count; index++) values[to + index] += multiple * values[from + index];
}
