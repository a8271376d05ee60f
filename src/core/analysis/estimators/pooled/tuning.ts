import { dot, forEachRow } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { type Problem, sumOfSquares } from "./problem.ts";
import { Ridge } from "./ridge.ts";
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
    const degreesOfFreedom = Math.max(
      1e-3,
      fitted.reduce((left, share) => left - share, subjects),
    );
    const noise = sumOfSquares(problem.products, residual) / degreesOfFreedom + SMALLEST_NOISE;
    const optimism = 1 + shrinkage.spent / degreesOfFreedom;
    yield 2 * target.length ** 2;
    if (round === ROUNDS)
      return { ridge, posteriorVariances, fitted, residual, degreesOfFreedom, noise, optimism };
    yield* shrinkage.update({ coefficients: residual, posteriorVariances, noise: noise * optimism });
  }
}

/** The residuals are no more than rounding. */
export function isPerfect({ noise }: TunedModel): boolean {
  return noise < 100 * SMALLEST_NOISE;
}
