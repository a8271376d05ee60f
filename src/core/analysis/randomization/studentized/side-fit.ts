/** A predictor of which the others leave less than this, for each row, depends on them. Predictors have unit scale. */
const DEPENDENT = 1e-8;

/**
 * Regresses a few outcomes on a few predictors, the first being the intercept, by sweeping their products. It runs
 * twice for every null draw, so it reuses one small matrix and allocates nothing.
 */
export class SideFit {
  /** The number of rows. */
  size = 0;
  /** In units of the residual variance. */
  interceptVariance = 0;
  #degreesOfFreedom = 0;
  readonly #predictors: number;
  readonly #width: number;
  readonly #cells: Float64Array;

  /** Where the product of two columns is kept, in a lower triangle that is stored row by row. */
  static indexOf(first: number, second: number): number {
    const row = Math.max(first, second);
    return (row * (row + 1)) / 2 + Math.min(first, second);
  }

  constructor(predictors: number, outcomes: number) {
    this.#predictors = predictors;
    this.#width = predictors + outcomes;
    this.#cells = new Float64Array(this.#width ** 2);
  }

  solve(productAt: (index: number) => number): void {
    const [cells, width] = [this.#cells, this.#width];
    for (let row = 0, at = 0; row < width; row++) {
      for (let column = 0; column <= row; column++) {
        cells[row * width + column] = cells[column * width + row] = productAt(at++);
      }
    }
    this.size = Math.round(cells[0]);
    this.#degreesOfFreedom = this.size;
    for (let pivot = 0; pivot < this.#predictors; pivot++) {
      if (cells[pivot * width + pivot] > DEPENDENT * Math.max(1, this.size)) this.#sweep(pivot);
      else cells.fill(0, pivot * width, (pivot + 1) * width);
    }
    this.interceptVariance = cells[0];
  }

  coefficient(predictor: number, outcome: number): number {
    return this.#cells[predictor * this.#width + this.#predictors + outcome];
  }

  /** NaN where the rows are too few. */
  residualCovariance(first: number, second: number): number {
    if (this.#degreesOfFreedom < 1) return Number.NaN;
    return this.coefficient(this.#predictors + first, second) / this.#degreesOfFreedom;
  }

  #sweep(pivot: number): void {
    const [cells, width] = [this.#cells, this.#width];
    const from = pivot * width;
    const inverse = 1 / cells[from + pivot];
    cells[from + pivot] = 1;
    for (let column = 0; column < width; column++) cells[from + column] *= inverse;
    for (let row = 0; row < width; row++) {
      if (row === pivot) continue;
      const multiple = cells[row * width + pivot];
      cells[row * width + pivot] = 0;
      for (let column = 0; column < width; column++)
        cells[row * width + column] -= multiple * cells[from + column];
    }
    this.#degreesOfFreedom--;
  }
}
