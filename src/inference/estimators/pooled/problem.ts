import { crossProducts } from "../../../math/cross-products.ts";
import type { Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { covariateRows } from "../../sample/covariate-rows.ts";
import type { Sample } from "../../sample/sample.ts";
import { pairRows, reservoirRows } from "../../sample/parts.ts";
import { basisOf, type Group } from "./basis.ts";

/** Rows that may have a variance of their own. */
export interface Stratum {
  count: number;
  products: Float64Array;
}

/** Everything that a fit needs, in memory that does not grow with the trial. */
export interface Problem {
  sample: Sample;
  /** The model's terms, then the arm (±1, centred), then the response (less its arm's mean, over `unit`). */
  rows: Rows;
  /** The number of terms, which is also the arm's column. */
  terms: number;
  groups: Group[];
  /** Of all columns with each other, over all rows. */
  products: Float64Array;
  /**
   * The same products in parts, none of them empty: pairs' differences, pairs' sums, and each arm of the
   * reservoir. A difference and a sum are uncorrelated even if the pair shares something the model misses.
   */
  strata: Stratum[];
  meanSign: number;
  differenceInMeans: number;
  /** The responses' root mean square within arms; 0 if that is only rounding. */
  unit: number;
}

export function* problemOf(sample: Sample): Work<Problem> {
  const { size, treated, responses, treatedCount } = sample;
  const basis = yield* basisOf(yield* covariateRows(sample));
  const { means, unit } = armMoments(sample);
  yield 6 * size;
  const meanSign = (2 * treatedCount - size) / size;
  const terms = basis.width;
  const rows: Rows = {
    count: size,
    width: terms + 2,
    cost: basis.cost + 6,
    read(row, out): void {
      basis.read(row, out);
      out[terms] = 2 * treated[row] - 1 - meanSign;
      out[terms + 1] = unit === 0 ? 0 : (responses[row] - means[treated[row]]) / unit;
    },
  };

  const strata = yield* strataOf(sample, rows);
  const products = new Float64Array(rows.width ** 2);
  for (const stratum of strata) {
    for (let at = 0; at < products.length; at++) products[at] += stratum.products[at];
    yield products.length;
  }
  const differenceInMeans = means[1] - means[0];
  return { sample, rows, terms, groups: basis.groups, products, strata, meanSign, differenceInMeans, unit };
}

function* strataOf(sample: Sample, rows: Rows): Work<Stratum[]> {
  const { size, treated, treatedCount, pairCount } = sample;
  const strata: Stratum[] = [];
  for (const sign of pairCount > 0 ? [-1, 1] : []) {
    // Over √2, so that differences and sums together keep the rows' products.
    const pairs = pairRows(sample, rows, sign, Math.SQRT1_2);
    strata.push({ count: pairCount, products: yield* crossProducts(pairs) });
  }
  for (const arm of [0, 1]) {
    const count = (arm === 1 ? treatedCount : size - treatedCount) - pairCount;
    if (count === 0) continue;
    const members = new Int32Array(size - 2 * pairCount);
    for (let row = 0; row < members.length; row++)
      members[row] = Number(treated[2 * pairCount + row] === arm);
    yield members.length;
    strata.push({ count, products: yield* crossProducts(reservoirRows(sample, rows), members) });
  }
  return strata;
}

/** The sum of squares of a combination of the columns, from their products. */
export function sumOfSquares(products: Float64Array, combination: Float64Array): number {
  const width = combination.length;
  let total = 0;
  for (let row = 0; row < width; row++) {
    let earlier = 0;
    for (let column = 0; column < row; column++)
      earlier += products[row * width + column] * combination[column];
    total += combination[row] * (2 * earlier + products[row * width + row] * combination[row]);
  }
  return Math.max(0, total);
}

function armMoments(sample: Sample): { means: Float64Array; unit: number } {
  const { size, treated, responses, resolution } = sample;
  const means = new Float64Array(2);
  const counts = [0, 0];
  for (let row = 0; row < size; row++) {
    const arm = treated[row];
    means[arm] += (responses[row] - means[arm]) / ++counts[arm];
  }
  let largest = 0;
  for (let row = 0; row < size; row++)
    largest = Math.max(largest, Math.abs(responses[row] - means[treated[row]]));
  if (largest <= 4 * resolution) return { means, unit: 0 };
  let squares = 0;
  for (let row = 0; row < size; row++) squares += ((responses[row] - means[treated[row]]) / largest) ** 2;
  return { means, unit: largest * Math.sqrt(squares / size) };
}
