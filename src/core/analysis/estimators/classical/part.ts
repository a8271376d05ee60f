import { dot } from "../../../math/dot.ts";
import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import { type PartName, partRows } from "./part-rows.ts";
import { type Regression, regress } from "./regression.ts";

/** The pairs' or the reservoir's own estimate of the effect. */
export interface Part extends Regression {
  name: PartName;
  /** The regression's rows, with the residual in place of the response. */
  rows: Rows;
  residuals: Float64Array;
  /** Of the estimate. Exactly 0 for a perfect fit. */
  variance: number;
}

/** Residuals this small beside the responses are the fit's own rounding. */
const PERFECT_FIT = 1e-24;

export function isPerfectFit(
  residual: number,
  total: number,
  count: number,
  { resolution }: Sample,
): boolean {
  return residual <= PERFECT_FIT * total + count * resolution ** 2;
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
  regression.degreesOfFreedom -= rows.absorbed;
  if (regression.degreesOfFreedom < 1) {
    const units = name === "pairs" ? "pairs" : "responses";
    const strata = rows.absorbed > 0 ? ` in ${rows.absorbed + 1} strata` : "";
    return `${rows.count} ${units}${strata} are too few to adjust for ${adjusted.width} covariate columns`;
  }
  if (Number.isNaN(regression.estimate)) return "the covariates determine the arm";

  const { residuals, squares } = yield* residualsOf(rows, regression);
  const perfect = isPerfectFit(squares, regression.totalSquares, rows.count, sample);
  if (perfect) residuals.fill(0);
  const residualSquares = perfect ? 0 : squares;
  return {
    ...regression,
    name,
    residuals,
    residualSquares,
    variance: residualSquares / regression.degreesOfFreedom / regression.information,
    rows: {
      ...rows,
      read(row, out): void {
        rows.read(row, out);
        out[rows.width - 1] = residuals[row];
      },
    },
  };
}

/** Row by row, because subtracting sums of squares loses every digit when the fit is close. */
function* residualsOf(rows: Rows, fit: Regression): Work<{ residuals: Float64Array; squares: number }> {
  const [contrast, response] = [rows.width - 2, rows.width - 1];
  const ofContrast = fit.factor.regress(contrast);
  const weights = fit.factor
    .regress(response)
    .map((slope, column) => fit.estimate * ofContrast[column] - slope);
  weights[contrast] = -fit.estimate;
  weights[response] = 1;
  const residuals = new Float64Array(rows.count);
  let squares = 0;
  yield* forEachRow(rows, 2 * rows.width, (values, row) => {
    residuals[row] = dot(weights, values);
    squares += residuals[row] ** 2;
  });
  return { residuals, squares };
}
