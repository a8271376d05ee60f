import type { Work } from "../../math/work.ts";
import { type Problem, type Stratum, sumOfSquares, weightOf } from "./problem.ts";
import { Ridge } from "./ridge.ts";
import { Shrinkage } from "./shrinkage.ts";

/** Always as many, so that the fit is a continuous function of the data. More did not predict better. */
const ROUNDS = 5;
/** Residual mean squares below this are rounding, for a target whose own is about 1. */
const SMALLEST_NOISE = 1e-13;
/** Differences and sums each start with this many residuals' worth of belief that they vary alike. */
const PAIR_PRIOR_WEIGHT = 2;
const PAIR_CAUTION = 2;

export interface StratumFit {
  stratum: Stratum;
  weight: number;
  /** Of the residuals, unweighted. */
  squares: number;
  degreesOfFreedom: number;
}

export interface TunedModel {
  ridge: Ridge;
  priorVariances: Float64Array;
  posteriorVariances: Float64Array;
  /** The variance of pairs' sums over that of their differences; 1 when pairs share nothing more. */
  pairRatio: number;
  /** The residual as a combination of the problem's columns. */
  residual: Float64Array;
  strata: StratumFit[];
  /** The weighted residual mean square. */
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

/** Fits `target` on the problem's first `size` columns, choosing the penalties and the pair effect from it. */
export function* tune(problem: Problem, size: number, target: Float64Array): Work<TunedModel> {
  const ridge = new Ridge(problem, size);
  const shrinkage = new Shrinkage(problem.groups, size, problem.sample.size);
  const { priorVariances } = shrinkage;
  let pairRatio = 1;
  for (let round = 0; ; round++) {
    yield* ridge.factor(priorVariances, pairRatio);
    const posteriorVariances = yield* ridge.posteriorVariances();
    const residual = ridge.residualOf(target);
    const fitted = posteriorVariances.map((variance, column) => 1 - variance / priorVariances[column]);
    const strata = fitStrata(problem, pairRatio, residual, fitted);
    yield 3 * target.length ** 2;
    const degreesOfFreedom = strata.reduce((sum, fit) => sum + fit.degreesOfFreedom, 0);
    const noise = strata.reduce((sum, fit) => sum + fit.weight * fit.squares, 0) / degreesOfFreedom;
    const optimism = 1 + shrinkage.spent / degreesOfFreedom;
    if (round === ROUNDS) {
      return { ridge, priorVariances, posteriorVariances, pairRatio, residual, strata, noise, optimism };
    }
    yield* shrinkage.update({ coefficients: residual, posteriorVariances, noise: noise * optimism });
    pairRatio = pairRatioOf(strata);
  }
}

/** The residuals are no more than rounding. */
export function isPerfect({ noise }: TunedModel): boolean {
  return noise < 100 * SMALLEST_NOISE;
}

/** Each column's share of a degree of freedom is charged to the strata in which the column varies. */
function fitStrata(
  problem: Problem,
  pairRatio: number,
  residual: Float64Array,
  fitted: Float64Array,
): StratumFit[] {
  const fits = problem.strata.map((stratum) => ({
    stratum,
    weight: weightOf(stratum.kind, pairRatio),
    squares: sumOfSquares(stratum, residual) + SMALLEST_NOISE * stratum.count,
    degreesOfFreedom: stratum.count,
  }));
  for (let column = 0; column < fitted.length; column++) {
    const diagonal = column * (problem.rows.width + 1);
    let total = Number.MIN_VALUE;
    for (const { stratum, weight } of fits) total += weight * stratum.products[diagonal];
    for (const fit of fits) {
      fit.degreesOfFreedom -= (fitted[column] * fit.weight * fit.stratum.products[diagonal]) / total;
    }
  }
  for (const fit of fits) fit.degreesOfFreedom = Math.max(1e-3, fit.degreesOfFreedom);
  return fits;
}

/** The ratio of the two residual variances, moved towards 1 unless it is clearly more. */
function pairRatioOf([differences, sums]: StratumFit[]): number {
  if (differences.stratum.kind !== "differences") return 1;
  const common =
    (differences.squares + sums.squares) / (differences.degreesOfFreedom + sums.degreesOfFreedom);
  const [within, between] = [differences, sums].map(({ squares, degreesOfFreedom }) => {
    const weight = degreesOfFreedom + PAIR_PRIOR_WEIGHT;
    return { logarithm: Math.log((squares + PAIR_PRIOR_WEIGHT * common) / weight), variance: 2 / weight };
  });
  const excess = Math.max(0, between.logarithm - within.logarithm);
  return Math.exp(excess ** 3 / (excess ** 2 + PAIR_CAUTION * (within.variance + between.variance)));
}
