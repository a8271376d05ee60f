import type { Moments } from "../../math/moments.ts";
import { Sweep } from "../../math/sweep.ts";
import type { Layout } from "./response-moments.ts";

/** A share of the response's variance this small is rounding error. */
export const NEGLIGIBLE_SCORE = 1e-12;

/** The problem that weights are learned from, with every column and the response standardized. */
export interface Regression {
  layout: Layout;
  subjects: number;
  /** The encoded columns that vary among the responders. */
  varying: number[];
  /** 0 wherever a constant column is involved, also on the diagonal. */
  correlation(first: number, second: number): number;
}

type Correlation = Regression["correlation"];

/**
 * With `adjustForArms` each arm's mean is first taken off the response. That leaves its residual from a
 * regression on the arms, whose correlations follow from the moments. Null when no variance is left to explain.
 */
export function regressionOn(moments: Moments, layout: Layout, adjustForArms: boolean): Regression | null {
  const { arms, response, exposure } = layout;
  const varies = new Array<boolean>(moments.width).fill(false);
  for (const column of moments.varyingColumns()) varies[column] = true;
  const recorded: Correlation = (first, second) =>
    varies[first] && varies[second] ? moments.correlation(first, second) : 0;
  const unadjusted = exposure === null ? recorded : lessExpected(moments, recorded, response, exposure);
  if (unadjusted === null) return null;

  const armFit = new Sweep(response + 1, unadjusted);
  if (adjustForArms) for (const arm of arms) armFit.enter(arm);
  const varianceLeft = armFit.residualVariance(response);
  if (varianceLeft <= NEGLIGIBLE_SCORE) return null;

  return {
    layout,
    subjects: moments.count,
    varying: moments.varyingColumns(layout.columns),
    correlation: replaceResponse(
      recorded,
      response,
      (column) => armFit.residualCovariance(column, response) / Math.sqrt(varianceLeft),
    ),
  };
}

/**
 * Replaces a count y by y − Re, its excess over what the overall rate R predicts from the exposure e.
 * Null when the exposure explains the count entirely.
 */
function lessExpected(
  moments: Moments,
  recorded: Correlation,
  response: number,
  exposure: number,
): Correlation | null {
  const meanExposure = moments.mean(exposure);
  const countSpread = moments.standardDeviation(response);
  const expectedSpread =
    meanExposure > 0 ? moments.mean(response) * (moments.standardDeviation(exposure) / meanExposure) : 0;
  // In units of the larger spread, so that no square overflows or vanishes.
  const unit = Math.max(countSpread, Math.abs(expectedSpread));
  if (unit === 0) return null;
  const count = countSpread / unit;
  const expected = expectedSpread / unit;
  const variance = count * count - 2 * count * expected * recorded(response, exposure) + expected * expected;
  if (variance <= NEGLIGIBLE_SCORE) return null;
  return replaceResponse(
    recorded,
    response,
    (column) =>
      (count * recorded(column, response) - expected * recorded(column, exposure)) / Math.sqrt(variance),
  );
}

/** The same correlations among the columns, and new ones between each column and the response. */
function replaceResponse(
  correlation: Correlation,
  response: number,
  correlationWith: (column: number) => number,
): Correlation {
  const withResponse: number[] = [];
  for (let column = 0; column < response; column++) withResponse.push(correlationWith(column));
  withResponse.push(1);
  return (first, second) => {
    if (first === response) return withResponse[second];
    return second === response ? withResponse[first] : correlation(first, second);
  };
}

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
