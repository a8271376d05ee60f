import { Cholesky } from "../../../math/cholesky.ts";
import { crossProducts } from "../../../math/cross-products.ts";
import { dot } from "../../../math/dot.ts";
import type { Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";

/** A contrast of which the covariates leave less than this share is collinear with them. */
export const COLLINEAR = 1e-8;

/** Differences between standardized values that are smaller than 1e-12 are rounding. */
export const NOISE_PER_ROW = 1e-24;

/** Least squares on rows of [columns to adjust for, contrast, response]. M is those columns' residual maker. */
export interface Regression {
  factor: Cholesky;
  /** The contrast's coefficient; NaN if it is collinear. */
  estimate: number;
  /** s′Ms for the contrast s. */
  information: number;
  /** The response's sum of squares, before and after the fit. */
  totalSquares: number;
  residualSquares: number;
  degreesOfFreedom: number;
}

export function* regress(rows: Rows, counts?: Int32Array): Work<Regression> {
  const { width } = rows;
  const [contrast, response] = [width - 2, width - 1];
  const products = yield* crossProducts(rows, counts);
  const factor = yield* Cholesky.of(products, width, contrast, NOISE_PER_ROW * rows.count);
  const adjusted = (left: number, right: number): number =>
    products[left * width + right] - dot(factor.coordinatesOf(left), factor.coordinatesOf(right));
  const information = adjusted(contrast, contrast);
  const collinear = information <= COLLINEAR * products[contrast * width + contrast];
  const estimate = collinear ? Number.NaN : adjusted(contrast, response) / information;
  return {
    factor,
    estimate,
    information,
    totalSquares: products[response * width + response],
    residualSquares: adjusted(response, response) - estimate ** 2 * information,
    degreesOfFreedom: rows.count - factor.rank - 1,
  };
}
