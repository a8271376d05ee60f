import { Cholesky } from "../../math/cholesky.ts";
import { crossProducts } from "../../math/cross-products.ts";
import { dot } from "../../math/dot.ts";
import { forEachRow, type Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { NOISE_PER_ROW } from "./classical/regression.ts";

/** A row this close to full leverage is fitted exactly, and its residual says nothing of its noise. */
const FULL_LEVERAGE = 1 - 1e-8;

export interface RobustFit {
  /** The wanted combination of the coefficients. */
  estimate: number;
  coefficients: Float64Array;
  /** Each row's share of the estimate's error. Their squares sum to its HC2 variance. */
  influence: Float64Array;
  rank: number;
  residualSquares: number;
  totalSquares: number;
}

/** Least squares on rows of [predictors, response], with an error that lets every row have its own variance. */
export function* robustFit(rows: Rows, combination: Float64Array): Work<RobustFit> {
  const { width, count } = rows;
  const response = width - 1;
  const products = yield* crossProducts(rows);
  const factor = yield* Cholesky.of(products, width, response, NOISE_PER_ROW * count);
  const coefficients = factor.regress(response);
  const wanted = factor.coordinatesOfRow(combination, new Float64Array(factor.rank));

  const own = new Float64Array(factor.rank);
  const influence = new Float64Array(count);
  const exact: number[] = [];
  let residualSquares = 0;
  yield* forEachRow(rows, width * (width + 6), (values, row) => {
    const residual = values[response] - dot(coefficients, values);
    const leverage = dot(factor.coordinatesOfRow(values, own), own);
    residualSquares += residual * residual;
    influence[row] = dot(wanted, own) * (leverage > FULL_LEVERAGE ? 1 : residual / Math.sqrt(1 - leverage));
    if (leverage > FULL_LEVERAGE) exact.push(row);
  });
  for (const row of exact) influence[row] *= Math.sqrt(residualSquares / (count - factor.rank));
  const estimate = dot(combination, coefficients);
  return {
    estimate,
    coefficients,
    influence,
    rank: factor.rank,
    residualSquares,
    totalSquares: products[width * width - 1],
  };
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
