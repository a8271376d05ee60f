import { crossProducts } from "./cross-products.ts";
import type { Rows } from "./rows.ts";
import { Triangle } from "./triangle.ts";
import type { Work } from "./work.ts";

/** A column of which the others leave less than this share of its sum of squares depends on them. */
const RANK_TOLERANCE = 1e-10;
/** Differences between standardized values that are smaller than 1e-12 are rounding. */
const NOISE_PER_ROW = 1e-24;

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
  /** Of the row that `leverageOf` was last given. */
  readonly coordinates: Float64Array;
  readonly #products: Float64Array;
  /** Row c belongs to column c of X, also where it is dependent or was no candidate. */
  readonly #lower: Float64Array;
  readonly #width: number;
  /** The rows of the kept columns again, in their order. */
  readonly #triangle: Triangle;

  private constructor(products: Float64Array, width: number) {
    this.squares = new Float64Array(width).map((_, column) => products[column * width + column]);
    this.unexplained = this.squares.slice();
    this.#products = products;
    this.#lower = new Float64Array(width * width);
    this.#width = width;
    this.#triangle = new Triangle(width);
    this.coordinates = new Float64Array(width);
  }

  /**
   * Factors the first `candidates` columns, always taking next the one with the largest share unexplained, so
   * that the rank depends on neither their units nor their order. With `counts`, each row enters that many times.
   */
  static *of(rows: Rows, candidates = rows.width, counts?: Int32Array): Work<Cholesky> {
    const { width } = rows;
    const noise = NOISE_PER_ROW * rows.count;
    const factor = new Cholesky(yield* crossProducts(rows, counts), width);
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
    this.#triangle.setRow(step, this.coordinatesOf(pivot));
  }

  /** A column's coordinates in the orthonormal basis. */
  coordinatesOf(column: number): Float64Array {
    return this.#lower.subarray(column * this.#width, column * this.#width + this.rank);
  }

  /** x′(X′X)⁻¹x, which for a row of X is its leverage. It leaves L⁻¹x in `coordinates`. */
  leverageOf(values: Float64Array): number {
    const { kept, coordinates } = this;
    for (let step = 0; step < kept.length; step++) coordinates[step] = values[kept[step]];
    return this.#triangle.whiten(coordinates, 0, kept.length);
  }

  /** (X′X)⁻¹x. */
  solve(values: Float64Array): Float64Array {
    this.leverageOf(values);
    return this.#coefficientsOf(this.coordinates);
  }

  /** The coefficients of a column's regression on the kept ones; 0 for all others. */
  regress(column: number): Float64Array {
    return this.#coefficientsOf(this.coordinatesOf(column).slice());
  }

  /** The combination of all columns that is that regression's residual. */
  residualOf(column: number): Float64Array {
    return this.regress(column).map((slope, at) => (at === column ? 1 : -slope));
  }

  #coefficientsOf(coordinates: Float64Array): Float64Array {
    const solved = this.#triangle.backSolve(coordinates, this.rank);
    const coefficients = new Float64Array(this.#width);
    for (let step = 0; step < this.rank; step++) coefficients[this.kept[step]] = solved[step];
    return coefficients;
  }
}
