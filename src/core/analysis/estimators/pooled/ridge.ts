import { inRanges } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Problem } from "./problem.ts";

/** A pivot below this share of its column's sum of squares is rounding. */
const SMALLEST_PIVOT = 1e-14;

/**
 * The Cholesky factor L of X′X + penalties, over the problem's first `size` columns. It is factored again in
 * place for each round of tuning, and penalties keep it regular, so it neither pivots nor allocates.
 */
export class Ridge {
  readonly size: number;
  readonly #problem: Problem;
  readonly #lower: Float64Array;

  constructor(problem: Problem, size: number) {
    this.size = size;
    this.#problem = problem;
    this.#lower = new Float64Array(size * size);
  }

  /** A column's penalty is 1 over its prior variance, which is in units of the noise's. */
  factor(priorVariances: Float64Array): Work<void> {
    const { size } = this;
    const lower = this.#lower;
    const { products, rows } = this.#problem;
    const values = new Float64Array(size);
    return inRanges(size, size * (size / 2 + 4), (start, end) => {
      for (let row = start; row < end; row++) {
        for (let column = 0; column <= row; column++) values[column] = products[row * rows.width + column];
        const diagonal = values[row] + 1 / priorVariances[row];
        const explained = this.whiten(values, 0, row);
        values[row] = Math.sqrt(Math.max(diagonal - explained, SMALLEST_PIVOT * diagonal));
        for (let column = 0; column <= row; column++) lower[row * size + column] = values[column];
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

  /** Applies L⁻¹ in place to entries `start` to `end`, those before being 0. Returns their sum of squares. */
  whiten(values: Float64Array, start = 0, end = this.size): number {
    const { size } = this;
    const lower = this.#lower;
    let squares = 0;
    let row = start;
    // Nearly all of a fit's time is spent here. Four rows at once share each load and overlap their sums.
    for (; row + 4 <= end; row += 4) {
      const first = row * size;
      const second = first + size;
      const third = second + size;
      const fourth = third + size;
      let a = values[row];
      let b = values[row + 1];
      let c = values[row + 2];
      let d = values[row + 3];
      for (let column = start; column < row; column++) {
        const value = values[column];
        a -= lower[first + column] * value;
        b -= lower[second + column] * value;
        c -= lower[third + column] * value;
        d -= lower[fourth + column] * value;
      }
      a /= lower[first + row];
      b = (b - lower[second + row] * a) / lower[second + row + 1];
      c = (c - lower[third + row] * a - lower[third + row + 1] * b) / lower[third + row + 2];
      d -= lower[fourth + row] * a + lower[fourth + row + 1] * b + lower[fourth + row + 2] * c;
      d /= lower[fourth + row + 3];
      values[row] = a;
      values[row + 1] = b;
      values[row + 2] = c;
      values[row + 3] = d;
      squares += a * a + b * b + c * c + d * d;
    }
    for (; row < end; row++) {
      let rest = values[row];
      for (let column = start; column < row; column++) rest -= lower[row * size + column] * values[column];
      values[row] = rest / lower[row * size + row];
      squares += values[row] * values[row];
    }
    return squares;
  }

  /** Applies (LL′)⁻¹ in place. */
  #solve(values: Float64Array): Float64Array {
    const { size } = this;
    const lower = this.#lower;
    this.whiten(values);
    for (let row = size - 1; row >= 0; row--) {
      const value = values[row] / lower[row * size + row];
      values[row] = value;
      for (let column = 0; column < row; column++) values[column] -= value * lower[row * size + column];
    }
    return values;
  }
}
