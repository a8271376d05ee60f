import { Cholesky } from "../../math/cholesky.ts";
import { crossProducts } from "../../math/cross-products.ts";
import { dot } from "../../math/dot.ts";
import { forEachRow, type Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { NOISE_PER_ROW } from "./classical/regression.ts";

/** A row that the fit leaves less of than this is fitted exactly, and its residual says nothing of its noise. */
export const LEAST_LEFT = 1e-8;

export interface LeastSquares {
  /** The wanted combination of the coefficients. */
  estimate: number;
  coefficients: Float64Array;
  rank: number;
  totalSquares: number;
  /** For each row: its weight in the estimate, its residual and its leverage. */
  terms: Rows;
  /** The sum of the weights' squares. */
  weightSquares: number;
}

/** On rows of [predictors, response]. */
export function* leastSquares(rows: Rows, combination: Float64Array): Work<LeastSquares> {
  const { width, count } = rows;
  const response = width - 1;
  const products = yield* crossProducts(rows);
  const factor = yield* Cholesky.of(products, width, response, NOISE_PER_ROW * count);
  const coefficients = factor.regress(response);
  const wanted = factor.coordinatesOfRow(combination, new Float64Array(factor.rank));
  const [values, own] = [new Float64Array(width), new Float64Array(factor.rank)];
  return {
    estimate: dot(combination, coefficients),
    coefficients,
    rank: factor.rank,
    totalSquares: products[width * width - 1],
    weightSquares: dot(wanted, wanted),
    terms: {
      count,
      width: 3,
      cost: rows.cost + width * (width + 6),
      read(row, out): void {
        rows.read(row, values);
        out[2] = dot(factor.coordinatesOfRow(values, own), own);
        out[1] = values[response] - dot(coefficients, values);
        out[0] = dot(wanted, own);
      },
    },
  };
}

/** Each row's share of the estimate's error. Their squares sum to its HC2 variance, which lets every row have its own. */
export function* robustInfluence({
  terms,
  rank,
}: LeastSquares): Work<{ influence: Float64Array; residualSquares: number }> {
  const influence = new Float64Array(terms.count);
  const exact: number[] = [];
  let residualSquares = 0;
  yield* forEachRow(terms, 10, (values, row) => {
    const left = 1 - values[2];
    residualSquares += values[1] ** 2;
    influence[row] = values[0] * (left < LEAST_LEFT ? 1 : values[1] / Math.sqrt(left));
    if (left < LEAST_LEFT) exact.push(row);
  });
  for (const row of exact) influence[row] *= Math.sqrt(residualSquares / (terms.count - rank));
  return { influence, residualSquares };
}

/** Adds independent variances. Satterthwaite's rule gives the sum's degrees of freedom. */
export function addVariances(parts: readonly { variance: number; degreesOfFreedom: number }[]): {
  standardError: number;
  degreesOfFreedom: number;
} {
  const variance = parts.reduce((sum, part) => sum + part.variance, 0);
  const degreesOfFreedom =
    variance > 0
      ? 1 / parts.reduce((sum, part) => sum + (part.variance / variance) ** 2 / part.degreesOfFreedom, 0)
      : parts.reduce((sum, part) => sum + part.degreesOfFreedom, 0);
  return { standardError: Math.sqrt(variance), degreesOfFreedom };
}
