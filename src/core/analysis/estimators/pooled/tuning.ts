import { dot, forEachRow } from "../../../math/rows.ts";
import { Triangle } from "../../../math/triangle.ts";
import { forEachIndex, type Work } from "../../../math/work.ts";
import { type Problem, sumOfSquares } from "./problem.ts";
import { Shrinkage } from "./shrinkage.ts";

/** Always as many, so that the fit is a continuous function of the data. More did not predict better. */
const ROUNDS = 6;
/** Residual mean squares below this are rounding, for a target whose own is about 1. */
const SMALLEST_NOISE = 1e-13;

export interface TunedModel {
  ridge: Ridge;
  /** Of the coefficients, in units of the noise's variance. */
  posteriorVariances: Float64Array;
  /** Each column's share of a degree of freedom. */
  fitted: Float64Array;
  /** The residual as a combination of the problem's columns. */
  residual: Float64Array;
  /** Those that the columns leave to the residuals. */
  degreesOfFreedom: number;
  /** The residual mean square. */
  noise: number;
  /** How much more closely the fit follows the data because they chose its penalties: at least 1. */
  optimism: number;
}

/** A combination of the arm's and the response's columns. */
export function targetOf({ terms }: Problem, arm: number, response: number): Float64Array {
  const target = new Float64Array(terms + 2);
  target.set([arm, response], terms);
  return target;
}

/** A multiple of a combination of the problem's columns, written out for each row. */
export function* rowValues({ rows }: Problem, combination: Float64Array, multiple = 1): Work<Float64Array> {
  const values = new Float64Array(rows.count);
  yield* forEachRow(rows, 2 * rows.width, (columns, row) => {
    values[row] = multiple * dot(columns, combination);
  });
  return values;
}

/** Fits `target` on the problem's first `size` columns, choosing the penalties from it. */
export function* tune(problem: Problem, size: number, target: Float64Array): Work<TunedModel> {
  const ridge = new Ridge(problem, size);
  const groups = problem.model.groups.filter(({ end }) => end <= size);
  const subjects = problem.sample.size - (problem.sample.cells?.surplus ?? 0);
  const shrinkage = new Shrinkage(groups, size, subjects);
  const { priorVariances } = shrinkage;
  for (let round = 0; ; round++) {
    yield* ridge.factor(priorVariances);
    const posteriorVariances = yield* ridge.posteriorVariances();
    const residual = ridge.residualOf(target);
    const fitted = posteriorVariances.map((variance, column) => 1 - variance / priorVariances[column]);
    const spare = fitted.reduce((left, share) => left - share, subjects);
    const degreesOfFreedom = Math.max(1e-3, spare);
    const noise = sumOfSquares(problem.products, residual) / degreesOfFreedom + SMALLEST_NOISE;
    const optimism = 1 + shrinkage.spent / degreesOfFreedom;
    yield 2 * target.length ** 2;
    if (round === ROUNDS)
      return { ridge, posteriorVariances, fitted, residual, degreesOfFreedom, noise, optimism };
    yield* shrinkage.update(residual, posteriorVariances, noise * optimism);
  }
}

/** The residuals are no more than rounding. */
export function isPerfect({ noise }: TunedModel): boolean {
  return noise < 100 * SMALLEST_NOISE;
}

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
    return forEachIndex(size, size * (size / 2 + 4), (row) => {
      for (let column = 0; column <= row; column++) values[column] = products[row * rows.width + column];
      const diagonal = values[row] + 1 / priorVariances[row];
      const explained = this.whiten(values, 0, row);
      values[row] = Math.sqrt(Math.max(diagonal - explained, SMALLEST_PIVOT * diagonal));
      this.setRow(row, values);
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
    yield* forEachIndex(size, size * (size / 2 + 2), (column) => {
      axis.fill(0)[column] = 1;
      variances[column] = this.whiten(axis, column);
    });
    return variances;
  }

  #solve(values: Float64Array): Float64Array {
    this.whiten(values);
    return this.backSolve(values);
  }
}
