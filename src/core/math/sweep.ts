/** A column with less than this share of its variance left depends on those already entered. */
const RANK_TOLERANCE = 1e-9;

/**
 * The forward half of the sweep operator, on columns of unit variance. Entering a column regresses all the
 * others on it. The result is a Cholesky factor in order of entry, at size³ / 6 operations for all columns.
 */
export class Sweep {
  readonly size: number;
  /** The columns that have entered, in order. */
  readonly entered: number[] = [];
  /** At `column * size + step`: the column's covariance with the new unit direction that entered at that step. */
  readonly #loadings: Float64Array;
  readonly #covariance: (first: number, second: number) => number;
  readonly #variances: number[] = [];
  readonly #waiting: number[] = [];

  constructor(size: number, covariance: (first: number, second: number) => number) {
    this.size = size;
    this.#loadings = new Float64Array(size * size);
    this.#covariance = covariance;
    for (let column = 0; column < size; column++) {
      this.#variances.push(covariance(column, column));
      this.#waiting.push(column);
    }
  }

  /** What is left of a column's variance after regression on the entered columns. */
  residualVariance(column: number): number {
    return this.#variances[column];
  }

  residualCovariance(first: number, second: number): number {
    const loadings = this.#loadings;
    const steps = this.entered.length;
    const firstRow = first * this.size;
    const secondRow = second * this.size;
    let explained = 0;
    for (let step = 0; step < steps; step++) {
      explained += loadings[firstRow + step] * loadings[secondRow + step];
    }
    return this.#covariance(first, second) - explained;
  }

  /** False for a column that has entered, or is a combination of those that have. */
  canEnter(column: number): boolean {
    return this.#variances[column] > RANK_TOLERANCE;
  }

  /** Enters the column if it can, and says whether it did. */
  enter(column: number): boolean {
    if (!this.canEnter(column)) return false;
    const step = this.entered.length;
    const length = Math.sqrt(this.#variances[column]);
    const waiting = this.#waiting;
    waiting[waiting.indexOf(column)] = waiting[waiting.length - 1];
    waiting.pop();
    for (const other of waiting) {
      const loading = this.residualCovariance(other, column) / length;
      this.#loadings[other * this.size + step] = loading;
      this.#variances[other] -= loading * loading;
    }
    this.#loadings[column * this.size + step] = length;
    this.#variances[column] = 0;
    this.entered.push(column);
    return true;
  }

  /** A column's covariance with the direction that entered last. */
  newestLoading(column: number): number {
    return this.#loadings[column * this.size + this.entered.length - 1];
  }

  /** One observation's coordinate along the direction that entered at `step`, given its earlier coordinates. */
  coordinate(step: number, value: number, coordinates: ArrayLike<number>): number {
    const loadings = this.#loadings;
    const row = this.entered[step] * this.size;
    let left = value;
    for (let earlier = 0; earlier < step; earlier++) left -= loadings[row + earlier] * coordinates[earlier];
    return left / loadings[row + step];
  }
}
