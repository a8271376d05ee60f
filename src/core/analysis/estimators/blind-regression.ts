import { Cholesky } from "../../math/cholesky.ts";
import { crossProducts } from "../../math/cross-products.ts";
import { dot } from "../../math/dot.ts";
import { forEachRow, type Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { BlindResiduals } from "../randomization/studentized/index.ts";
import { armColumns, withArmColumns } from "../sample/arm-columns.ts";
import { withinStrata } from "../sample/cells.ts";
import { comparedOnly, type Sample } from "../sample/sample.ts";
import { NOISE_PER_ROW } from "./classical/regression.ts";

/** Least squares on the covariates, among the compared subjects and without their arms. */
export function* blindRegression(
  sample: Sample,
  covariates: Rows | null,
  estimate: number,
): Work<BlindResiduals> {
  const compared = comparedOnly(sample);
  const { size, treated, responses } = compared;
  const ones = sample.armCounts.map(() => 1);
  const predictors = withArmColumns(compared, covariates, [ones, ...armColumns(compared).fixed]);
  const { width } = predictors;
  const raw: Rows = {
    ...predictors,
    width: width + 2,
    read(row, out): void {
      predictors.read(row, out);
      out[width] = treated[row];
      out[width + 1] = responses[row] - estimate * treated[row];
    },
  };
  const rows = yield* withinStrata(sample, raw, sample.positions);
  const factor = yield* Cholesky.of(yield* crossProducts(rows), rows.width, width, NOISE_PER_ROW * size);
  const [ofArm, ofResponse] = [factor.regress(width), factor.regress(width + 1)];
  const residuals = { arm: new Float64Array(size), response: new Float64Array(size) };
  yield* forEachRow(rows, 4 * width, (values, row) => {
    residuals.arm[row] = values[width] - dot(ofArm, values);
    residuals.response[row] = values[width + 1] - dot(ofResponse, values);
  });
  return residuals;
}
