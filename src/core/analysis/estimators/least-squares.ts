import { Cholesky } from "../../math/cholesky.ts";
import { combinedColumns, dot, forEachRow, type Rows, withColumns } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { NullDraws } from "../randomization/null-draws.ts";
import type { Estimate } from "../randomization/searched-test.ts";
import { studentizedTest } from "../randomization/studentized/index.ts";
import { blindClusters } from "../sample/clusters.ts";
import { armColumns, covariateRows, withArmColumns, withinStrata } from "../sample/regression-rows.ts";
import { comparedOnly, type Sample } from "../sample/sample.ts";
import type { RandomizationTest } from "../types.ts";
import type { LinearFit } from "./variance.ts";

/** Residuals whose squares are this small beside the responses' are the fit's own rounding. */
const PERFECT_FIT = 1e-24;
/** A difference keeps enough digits if it is at least this share of what was subtracted. */
const SAFE_DIFFERENCE = 1e-4;

export interface LeastSquares extends LinearFit {
  estimate: number;
  coefficients: Float64Array;
  /** Exactly 0 for a perfect fit, as is every residual. */
  residualSquares: number;
}

/** The regression of the last column, as factored. The estimate is the `wanted` combination of its coefficients. */
export function* leastSquares(
  { resolution }: Sample,
  { arms, rows }: Pick<LinearFit, "arms" | "rows">,
  factor: Cholesky,
  wanted: Float64Array,
): Work<LeastSquares> {
  const response = rows.width - 1;
  const [coefficients, residual] = [factor.regress(response), factor.residualOf(response)];
  let squares = factor.unexplained[response];
  // That was found by subtraction, which loses every digit when the fit is close. Then it is summed row by row.
  const size = residual.reduce((sum, slope, at) => sum + Math.abs(slope) * Math.sqrt(factor.squares[at]), 0);
  if (squares < SAFE_DIFFERENCE * size ** 2) {
    squares = 0;
    yield* forEachRow(rows, 2 * rows.width, (values) => {
      squares += dot(residual, values) ** 2;
    });
  }
  const isPerfect = squares <= PERFECT_FIT * factor.squares[response] + rows.count * resolution ** 2;
  return {
    arms,
    rows,
    estimate: dot(wanted, coefficients),
    coefficients,
    residualSquares: isPerfect ? 0 : squares,
    residual: isPerfect ? residual.fill(0) : residual,
    weight: factor.solve(wanted),
    weightSquares: factor.leverageOf(wanted),
    rank: factor.rank,
    leverageOf: (values) => factor.leverageOf(values),
  };
}

/** The studentized randomization test, on what least squares on the covariates leaves without knowing the arms. */
export function* regressionTest(
  given: Sample,
  adjusted: Rows | null,
  fit: Estimate,
  separateSlopes: boolean,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const sample = given.experiment.members ? blindClusters(given) : given;
  const compared = comparedOnly(sample);
  const { size, responses, doses = compared.treated } = compared;
  const covariates = adjusted && sample.doses ? yield* covariateRows(compared) : adjusted;
  const ones = sample.armCounts.map(() => 1);
  const predictors = withArmColumns(compared, covariates, [ones, ...armColumns(compared).fixed]);
  const { width } = predictors;
  const raw = withColumns(predictors, 2, (out, row) => {
    out[width] = doses[row];
    out[width + 1] = responses[row] - fit.estimate * doses[row];
  });
  const rows = yield* withinStrata(sample, raw);
  const factor = yield* Cholesky.of(rows, width);
  const [arm, response] = [new Float64Array(size), new Float64Array(size)];
  const residuals = combinedColumns(rows, [factor.residualOf(width), factor.residualOf(width + 1)]);
  yield* forEachRow(residuals, 2, (values, row) => {
    arm[row] = values[0];
    response[row] = values[1];
  });
  return yield* studentizedTest(sample, fit, { arm, response }, separateSlopes, draws, nullEffect);
}
