import { inRanges } from "../../../math/rows.ts";
import { Triangle } from "../../../math/triangle.ts";
import type { Work } from "../../../math/work.ts";
import type { Problem } from "./problem.ts";

/** A pivot below this share of its column's sum of squares is rounding. */
const SMALLEST_PIVOT = 1e-14;

/**
 * The Cholesky factor L of X′X + penalties, over the problem's first `size` columns. It is factored again in
 * place for each round of tuning, and penalties keep it regular, so it neither pivots nor allocates.
 */
export class Ridge extends Triangle {
  readonly #problem: Problem;

  constructor(problem: Problem, size: number) {
    super(size);
    this.#problem = problem;
  }

  /** A column's penalty is 1 over its prior variance, which is in units of the noise's. */
  factor(priorVariances: Float64Array): Work<void> {
    const { size } = this;
    const { products, rows } = this.#problem;
    const values = new Float64Array(size);
    return inRanges(size, size * (size / 2 + 4), (start, end) => {
      for (let row = start; row < end; row++) {
        for (let column = 0; column <= row; column++) values[column] = products[row * rows.width + column];
        const diagonal = values[row] + 1 / priorVariances[row];
        const explained = this.whiten(values, 0, row);
        values[row] = Math.sqrt(Math.max(diagonal - explained, SMALLEST_PIVOT * diagonal));
        this.setRow(row, values);
      }
    });
  }

  /** What is left of `target`, a combination of later columns, once its fit is taken off. */
  residualOf(target: Float64Array): Float64Array {
    const { size } = this;
    const { products, rows } = this.#problem;
    const opposed = new Float64Array(size);
    for (let row = size; row < rows.width; row++) {
      for (let column = 0; column < size; column++)
        opposed[column] -= target[row] * products[row * rows.width + column];
    }
    const residual = target.slice();
    residual.set(this.#solve(opposed));
    return residual;
  }

  /** The last column of (LL′)⁻¹: the combination whose product with a target is its last coefficient. */
  lastColumnOfInverse(): Float64Array {
    return this.#solve(new Float64Array(this.size).fill(1, -1));
  }

  /** The diagonal of (LL′)⁻¹: each coefficient's posterior variance, in units of the noise's. */
  *posteriorVariances(): Work<Float64Array> {
    const { size } = this;
    const variances = new Float64Array(size);
    const axis = new Float64Array(size);
    yield* inRanges(size, size * (size / 2 + 2), (start, end) => {
      for (let column = start; column < end; column++) {
        axis.fill(0)[column] = 1;
        variances[column] = this.whiten(axis, column);
      }
    });
    return variances;
  }

  #solve(values: Float64Array): Float64Array {
    this.whiten(values);
    return this.backSolve(values);
  }
}
