import { Sweep } from "../../math/sweep.ts";
import { NEGLIGIBLE_SCORE } from "./regression.ts";

/** Curved terms count only for what they explain beyond this many times their due by chance: an F test near 5%. */
const CHANCE_MULTIPLE = 3;

/**
 * The rise in R² from a column's spline terms, less an allowance for their degrees of freedom. `covariance` is
 * what the model so far leaves unexplained, and `freedom` its residual degrees of freedom.
 */
export function curvatureScore(
  covariance: (first: number, second: number) => number,
  terms: readonly number[],
  response: number,
  freedom: number,
): number {
  const columns = [...terms, response];
  const fit = new Sweep(columns.length, (first, second) => covariance(columns[first], columns[second]));
  const before = fit.residualVariance(terms.length);
  const added = terms.filter((_, term) => fit.enter(term)).length;
  if (freedom <= added) return 0;
  const after = Math.max(0, fit.residualVariance(terms.length));
  const score = before - after - (CHANCE_MULTIPLE * added * after) / (freedom - added);
  return score > NEGLIGIBLE_SCORE ? score : 0;
}
