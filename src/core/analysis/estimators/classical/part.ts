import { Cholesky } from "../../../math/cholesky.ts";
import { dot, forEachRow, GroupMeans, type Rows, withColumns } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import {
  type CentredRows,
  pairRows,
  reservoirRows,
  signsOf,
  withinStrata,
} from "../../sample/regression-rows.ts";
import type { Sample } from "../../sample/sample.ts";
import type { Fit } from "../fit.ts";
import { type LeastSquares, leastSquares } from "../least-squares.ts";

/** A contrast of which the covariates leave less than this share is collinear with them. */
export const COLLINEAR = 1e-8;

/** Without matching, the reservoir is everybody. */
type PartName = "pairs" | "reservoir";

/** Least squares on rows of [columns to adjust for, contrast, response]. */
interface Regression {
  /** The contrast is the last column that it took. */
  factor: Cholesky;
  /** The contrast's coefficient; NaN if it is collinear. */
  estimate: number;
  /** The contrast's sum of squares after adjusting. The estimate's variance is the noise's over this. */
  information: number;
  degreesOfFreedom: number;
}

/** The pairs' or the reservoir's own estimate of the effect. */
export interface Part extends Regression, LeastSquares {
  name: PartName;
  /** Of the estimate. Exactly 0 for a perfect fit. */
  variance: number;
}

/** Fits the part, or says why it cannot be fitted, in words that follow "because". */
export function* fitPart(
  sample: Sample,
  name: PartName,
  adjusted: Rows,
  leastPerArm: number,
): Work<Part | string> {
  const { pairCount, size, treatedCount } = sample;
  const [treated, control] = [treatedCount - pairCount, size - treatedCount - pairCount];
  if (name === "pairs" && pairCount < 2) return `2 pairs with both responses are needed, not ${pairCount}`;
  if (name === "reservoir" && Math.min(treated, control) < leastPerArm) {
    return `${leastPerArm} responses in each arm are needed, not ${treated} treated and ${control} control`;
  }

  const rows = yield* partRows(sample, name, adjusted);
  const regression = yield* regress(rows);
  const degreesOfFreedom = regression.degreesOfFreedom - rows.absorbed;
  if (degreesOfFreedom < 1) {
    const rowsAre = sample.experiment.members ? "clusters" : "responses";
    const units = name === "pairs" ? "pairs" : rowsAre;
    const strata = rows.absorbed > 0 ? ` in ${rows.absorbed + 1} strata` : "";
    return `${rows.count} ${units}${strata} are too few to adjust for ${adjusted.width} covariate columns`;
  }
  if (Number.isNaN(regression.estimate)) return "the covariates determine the arm";

  const { factor, information } = regression;
  const arms = sample.comparison.groups.flat();
  const contrast = new Float64Array(rows.width - 1).fill(1, -1);
  const fit = yield* leastSquares(sample, { arms, rows }, factor, contrast);
  const variance = fit.residualSquares / degreesOfFreedom / information;
  return { ...fit, name, factor, information, degreesOfFreedom, variance };
}

export function* regress(rows: Rows, counts?: Int32Array): Work<Regression> {
  const contrast = rows.width - 2;
  const factor = yield* Cholesky.of(rows, contrast, counts);
  const information = factor.unexplained[contrast];
  const degreesOfFreedom = rows.count - factor.rank - 1;
  let estimate = Number.NaN;
  if (information > COLLINEAR * factor.squares[contrast]) {
    factor.take(contrast);
    estimate = factor.coordinatesOf(contrast + 1)[factor.rank - 1] / Math.sqrt(information);
  }
  return { factor, estimate, information, degreesOfFreedom };
}

const CENTRING_ROWS = 1000;

/**
 * A pair's row is its earlier member's less its later one's, so the contrast is ±1 and there is no intercept. The
 * contrast's coefficient is then what the paper calls the intercept. The reservoir's rows are centred, and have one.
 */
function* partRows(sample: Sample, name: PartName, adjusted: Rows): Work<CentredRows> {
  const { arms, responses } = sample;
  const sides = signsOf(sample.comparison.contrast).map((sign) => (1 + sign) / 2);
  const intercept = adjusted.width;
  const contrast = name === "pairs" ? intercept : intercept + 1;
  const subjects = withColumns(adjusted, contrast + 2 - adjusted.width, (out, row) => {
    if (name === "reservoir") out[intercept] = 1;
    out[contrast] = sides[arms[row]];
    out[contrast + 1] = responses[row];
  });
  if (name === "pairs") return { ...pairRows(sample, subjects, -1), absorbed: 0 };

  const rowOf = (at: number): number => 2 * sample.pairCount + at;
  const rows = yield* withinStrata(sample, reservoirRows(sample, subjects), { rowOf });
  // Beside an intercept, centring only keeps precision, so the mean of the first rows is near enough.
  const first = new GroupMeans(1, rows.width);
  const count = Math.min(rows.count, CENTRING_ROWS);
  yield* forEachRow({ ...rows, count }, 3 * rows.width, (values) => first.add(0, values));
  const origins = first.means.fill(0, intercept, contrast);
  const centred = withColumns(rows, 0, (out) => {
    for (let column = 0; column < origins.length; column++) out[column] -= origins[column];
  });
  return { ...centred, absorbed: rows.absorbed };
}

/** The part's rows, with the residual in place of the response. */
export function residualRows({ rows, residual }: Part): Rows {
  return withColumns(rows, 0, (out) => {
    out[rows.width - 1] = dot(residual, out);
  });
}

/**
 * The first of two parts' share of their inverse-variance mean. A variance of 0 or NaN says nothing about a
 * part's precision, so the other part stands alone; if neither has one, the share is `otherwise`.
 */
export function firstShare(first: number, second: number, otherwise: number): number {
  if (first > 0) return second > 0 ? second / (first + second) : 1;
  return second > 0 ? 0 : otherwise;
}

/** Each part's weight, k and 1 − k in the paper. */
export function sharesOf(parts: Part[]): number[] {
  if (parts.length === 1) return [1];
  const [first, second] = parts;
  const byInformation = first.information / (first.information + second.information);
  const share = firstShare(first.variance, second.variance, byInformation);
  return [share, 1 - share];
}

/** The paper's equations 6 and 8, and their small-sample form, which allows for the weights being estimated. */
export function combine(
  parts: Part[],
): Pick<Fit, "estimate" | "standardError" | "degreesOfFreedom" | "largeSampleError"> {
  const shares = sharesOf(parts);
  const sum = (term: (part: Part, share: number) => number): number =>
    parts.reduce((total, part, index) => total + term(part, shares[index]), 0);
  const variance = sum((part, share) => share ** 2 * part.variance);
  const inflation = 1 + 4 * sum((part, share) => (share * (1 - share)) / part.degreesOfFreedom);
  return {
    estimate: sum((part, share) => share * part.estimate),
    standardError: Math.sqrt(variance * inflation),
    degreesOfFreedom:
      parts.length === 1
        ? parts[0].degreesOfFreedom
        : 1 / sum((part, share) => share ** 2 / part.degreesOfFreedom),
    largeSampleError: Math.sqrt(variance),
  };
}
