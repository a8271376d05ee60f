import { crossProducts } from "../../math/cross-products.ts";
import type { Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { covariateRows } from "../covariate-rows.ts";
import type { Sample } from "../sample.ts";
import { reservoirRows } from "../sample-parts.ts";
import { basisOf, type Group } from "./basis.ts";

/**
 * Rows with a common variance. A pair becomes its difference and its sum, each over √2: these are
 * uncorrelated, also when its members share something that the model misses.
 */
export interface Stratum {
  kind: "differences" | "sums" | "reservoir";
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
  /** None is empty. The reservoir has one for each arm. */
  strata: Stratum[];
  meanSign: number;
  differenceInMeans: number;
  /** The responses' root mean square within arms; 0 if that is only rounding. */
  unit: number;
}

export function* problemOf(sample: Sample): Work<Problem> {
  const { size, treated, responses, treatedCount, pairCount } = sample;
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

  const strata: Stratum[] = [];
  for (const kind of pairCount > 0 ? (["differences", "sums"] as const) : []) {
    strata.push({ kind, count: pairCount, products: yield* crossProducts(pairRows(sample, rows, kind)) });
  }
  for (const arm of [0, 1]) {
    const count = (arm === 1 ? treatedCount : size - treatedCount) - pairCount;
    if (count === 0) continue;
    const members = new Int32Array(treated.subarray(2 * pairCount)).map((each) => Number(each === arm));
    yield 4 * members.length;
    strata.push({
      kind: "reservoir",
      count,
      products: yield* crossProducts(reservoirRows(sample, rows), members),
    });
  }
  const differenceInMeans = means[1] - means[0];
  return { sample, rows, terms, groups: basis.groups, strata, meanSign, differenceInMeans, unit };
}

/** A stratum's precision beside that of the differences, when sums vary `pairRatio` times as much as they. */
export function weightOf(kind: Stratum["kind"], pairRatio: number): number {
  if (kind === "differences") return 1;
  return kind === "sums" ? 1 / pairRatio : 2 / (1 + pairRatio);
}

/** The sum of squares, within a stratum, of a combination of the columns. */
export function sumOfSquares({ products }: Stratum, combination: Float64Array): number {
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

function pairRows(sample: Sample, rows: Rows, kind: "differences" | "sums"): Rows {
  const { width } = rows;
  const sign = kind === "sums" ? 1 : -1;
  const later = new Float64Array(width);
  return {
    count: sample.pairCount,
    width,
    cost: 2 * (rows.cost + width),
    read(pair, out): void {
      rows.read(2 * pair, out);
      rows.read(2 * pair + 1, later);
      for (let column = 0; column < width; column++)
        out[column] = (out[column] + sign * later[column]) * Math.SQRT1_2;
    },
  };
}
