import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { withinStrata } from "../../sample/cells.ts";
import { covariateRows } from "../../sample/covariate-rows.ts";
import { comparedOnly, type Sample } from "../../sample/sample.ts";

/** Every draw needs the products of each two of them, once for each group. */
const MOST_MODIFIERS = 8;
const MOST_WITH_FACTORS = 4;
const SUBJECTS_PER_SLOPE = 8;

/**
 * The covariate columns whose slopes may differ by arm: those most correlated with the responses under the null.
 * Neither they nor their number may depend on which draw is the actual one.
 */
export function* modifiersOf(sample: Sample, nullEffect: number): Work<Rows> {
  const { responses, treated, comparison, comparedSize, armCounts } = sample;
  const covariates = yield* withinStrata(
    sample,
    yield* covariateRows(comparedOnly(sample)),
    sample.positions,
  );
  const products = new Float64Array(covariates.width);
  yield* forEachRow(covariates, 2 * covariates.width, (values, row) => {
    const response = responses[row] - nullEffect * treated[row];
    for (let column = 0; column < products.length; column++) products[column] += values[column] * response;
  });

  const compared = comparison.groups.flat();
  const { ratio } = sample.experiment.design;
  const planned = compared.map((arm) => ratio[arm]);
  const asPlanned = !sample.unequal || planned.some((part) => part !== planned[0]);
  const parts = asPlanned ? planned : compared.map((arm) => armCounts[arm]);
  const smallest = (comparedSize * Math.min(...parts)) / parts.reduce((sum, part) => sum + part, 0);
  const most = comparison.groups.length > 1 ? MOST_WITH_FACTORS : MOST_MODIFIERS;
  const chosen = [...products.keys()]
    .sort((left, right) => Math.abs(products[right]) - Math.abs(products[left]))
    .slice(0, Math.min(most, Math.floor(smallest / SUBJECTS_PER_SLOPE)));

  const values = new Float64Array(covariates.width);
  return {
    count: comparedSize,
    width: chosen.length,
    cost: covariates.cost + chosen.length,
    read(row, out): void {
      covariates.read(row, values);
      for (let at = 0; at < chosen.length; at++) out[at] = values[chosen[at]];
    },
  };
}
