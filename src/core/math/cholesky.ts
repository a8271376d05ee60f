import { inRanges } from "./rows.ts";
import type { Work } from "./work.ts";

/** A column of which the others leave less than this share of its sum of squares depends on them. */
const RANK_TOLERANCE = 1e-10;

/**
 * X′X = LL′ over the columns of X that are linearly independent. L⁻¹ turns products with those columns into
 * products with an orthonormal basis of them. (ml-matrix's version can neither drop a column nor pause.)
 */
export class Cholesky {
  /** The independent columns, in the order of L's rows. */
  readonly kept: number[] = [];
  /** Each column's sum of squares, and what the kept columns leave of it. */
  readonly squares: Float64Array;
  readonly unexplained: Float64Array;
  readonly #products: Float64Array;
  /** Row c belongs to column c of X, also where it is dependent or was no candidate. */
  readonly #lower: Float64Array;
  readonly #width: number;
  readonly #coordinates: Float64Array;

  private constructor(products: Float64Array, width: number) {
    this.squares = new Float64Array(width).map((_, column) => products[column * width + column]);
    this.unexplained = this.squares.slice();
    this.#products = products;
    this.#lower = new Float64Array(width * width);
    this.#width = width;
    this.#coordinates = new Float64Array(width);
  }

  /**
   * Factors the first `candidates` columns, always taking next the one with the largest share unexplained, so
   * that the rank depends on neither their units nor their order. Sums of squares up to `noise` count as 0.
   */
  static *of(products: Float64Array, width: number, candidates = width, noise = 0): Work<Cholesky> {
    const factor = new Cholesky(products, width);
    const { squares, unexplained } = factor;
    for (;;) {
      let pivot = -1;
      let largest = RANK_TOLERANCE;
      for (let column = 0; column < candidates; column++) {
        const share = unexplained[column] / squares[column];
        if (share > largest && unexplained[column] > noise) [pivot, largest] = [column, share];
      }
      if (pivot < 0) return factor;
      factor.take(pivot);
      yield 2 * width * (factor.rank + 4);
    }
  }

  get rank(): number {
    return this.kept.length;
  }

  /** Keeps one more column, which must not depend on those already kept. */
  take(pivot: number): void {
    const { unexplained } = this;
    const lower = this.#lower;
    const width = this.#width;
    const step = this.rank;
    const length = Math.sqrt(unexplained[pivot]);
    for (let column = 0; column < width; column++) {
      let product = this.#products[pivot * width + column];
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

  /** x′(X′X)⁻¹x, which for a row of X is its leverage. Leaves the row's coordinates in `#coordinates`. */
  leverageOf(values: Float64Array): number {
    const { kept } = this;
    const lower = this.#lower;
    const out = this.#coordinates;
    let squares = 0;
    for (let step = 0; step < kept.length; step++) {
      const first = kept[step] * this.#width;
      let rest = values[kept[step]];
      for (let earlier = 0; earlier < step; earlier++) rest -= lower[first + earlier] * out[earlier];
      out[step] = rest / lower[first + step];
      squares += out[step] * out[step];
    }
    return squares;
  }

  /** (X′X)⁻¹x. */
  solve(values: Float64Array): Float64Array {
    this.leverageOf(values);
    return this.#coefficientsOf(this.#coordinates);
  }

  /** The coefficients of a column's regression on the kept ones; 0 for all others. */
  regress(column: number): Float64Array {
    return this.#coefficientsOf(this.coordinatesOf(column));
  }

  /** The combination of all columns that is that regression's residual. */
  residualOf(column: number): Float64Array {
    return this.regress(column).map((slope, at) => (at === column ? 1 : -slope));
  }

  #coefficientsOf(coordinates: Float64Array): Float64Array {
    const { kept, rank } = this;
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
