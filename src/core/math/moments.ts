/** Spread this far below a column's mean is rounding error. */
const ROUNDING = 1e-13;
/** Spread below this has no finite reciprocal to standardize by. */
const SMALLEST_SPREAD = 1e-300;
/** How far a value may outgrow its column's unit before the unit follows. */
const HEADROOM = 2 ** 20;

/**
 * Running means and co-moments by Welford's update. Each column is held relative to its first value and in a
 * unit of its own size, so that neither a far origin nor the square of a tiny value loses anything.
 */
export class Moments {
  readonly width: number;
  count = 0;
  readonly #crossed: boolean;
  readonly #origins: number[];
  readonly #units: number[];
  readonly #means: number[];
  readonly #deviations: number[];
  readonly #squares: number[];
  /** The triangle below the diagonal, row by row. */
  readonly #products: Float64Array;

  /** Without `correlations` an update costs O(width) instead of O(width²). */
  constructor(width: number, { correlations = true } = {}) {
    const zeros = (): number[] => new Array(width).fill(0);
    this.width = width;
    this.#crossed = correlations;
    this.#origins = zeros();
    this.#units = zeros();
    this.#means = zeros();
    this.#deviations = zeros();
    this.#squares = zeros();
    this.#products = new Float64Array(correlations ? rowStart(width) : 0);
  }

  add(row: ArrayLike<number>): void {
    const count = ++this.count;
    const shrink = (count - 1) / count;
    const deviations = this.#deviations;
    for (let column = 0; column < this.width; column++) {
      if (count === 1) this.#origins[column] = row[column];
      const shifted = row[column] - this.#origins[column];
      if (Math.abs(shifted) > HEADROOM * this.#units[column]) this.#changeUnit(column, Math.abs(shifted));
      const deviation = (shifted === 0 ? 0 : shifted / this.#units[column]) - this.#means[column];
      deviations[column] = deviation;
      this.#means[column] += deviation / count;
      this.#squares[column] += shrink * deviation * deviation;
    }
    if (!this.#crossed) return;
    const products = this.#products;
    for (let column = 1, cell = 0; column < this.width; column++) {
      const factor = shrink * deviations[column];
      for (let other = 0; other < column; other++) products[cell++] += factor * deviations[other];
    }
  }

  /** Adds all the rows behind another set of moments, by Chan, Golub and LeVeque's update. */
  merge(other: Moments): void {
    if (other.count === 0) return;
    const share = other.count / (this.count + other.count);
    const weight = this.count * share;
    const deviations = this.#deviations;
    const scales = new Array<number>(this.width).fill(0);
    for (let column = 0; column < this.width; column++) {
      if (this.count === 0) this.#origins[column] = other.#origins[column];
      const otherUnit = other.#units[column];
      const shifted = other.#origins[column] - this.#origins[column];
      const size = Math.max(Math.abs(shifted), otherUnit);
      if (size > HEADROOM * this.#units[column]) this.#changeUnit(column, size);
      const scale = otherUnit === 0 ? 0 : otherUnit / this.#units[column];
      const otherMean = (shifted === 0 ? 0 : shifted / this.#units[column]) + scale * other.#means[column];
      const deviation = otherMean - this.#means[column];
      scales[column] = scale;
      deviations[column] = deviation;
      this.#means[column] += share * deviation;
      this.#squares[column] += scale * scale * other.#squares[column] + weight * deviation * deviation;
    }
    this.count += other.count;
    if (!this.#crossed) return;
    const products = this.#products;
    const otherProducts = other.#products;
    for (let column = 1, cell = 0; column < this.width; column++) {
      const scale = scales[column];
      const factor = weight * deviations[column];
      for (let earlier = 0; earlier < column; earlier++, cell++) {
        products[cell] += scale * scales[earlier] * otherProducts[cell] + factor * deviations[earlier];
      }
    }
  }

  mean(column: number): number {
    return this.#origins[column] + this.#means[column] * this.#units[column];
  }

  /** The sample standard deviation; exactly 0 for a column that is constant up to rounding. */
  standardDeviation(column: number): number {
    if (this.count < 2) return 0;
    const spread = Math.sqrt(this.#squares[column] / (this.count - 1)) * this.#units[column];
    return spread > Math.max(SMALLEST_SPREAD, ROUNDING * Math.abs(this.mean(column))) ? spread : 0;
  }

  /** The columns that are not constant, among the first `width`. */
  varyingColumns(width = this.width): number[] {
    const columns: number[] = [];
    for (let column = 0; column < width; column++) {
      if (this.standardDeviation(column) > 0) columns.push(column);
    }
    return columns;
  }

  /** Of two columns that both vary. */
  correlation(first: number, second: number): number {
    if (first === second) return 1;
    return this.#products[cellOf(first, second)] / Math.sqrt(this.#squares[first] * this.#squares[second]);
  }

  #changeUnit(column: number, unit: number): void {
    const ratio = this.#units[column] / unit;
    this.#units[column] = unit;
    this.#means[column] *= ratio;
    this.#squares[column] *= ratio * ratio;
    if (!this.#crossed) return;
    for (let other = 0; other < this.width; other++) {
      if (other !== column) this.#products[cellOf(column, other)] *= ratio;
    }
  }
}

function rowStart(row: number): number {
  return (row * (row - 1)) >> 1;
}

function cellOf(first: number, second: number): number {
  return first > second ? rowStart(first) + second : rowStart(second) + first;
}
