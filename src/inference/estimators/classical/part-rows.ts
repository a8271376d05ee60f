import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import { pairRows, reservoirRows } from "../../sample/parts.ts";

/** Without matching, the reservoir is everybody. */
export type PartName = "pairs" | "reservoir";

/**
 * A part as one regression, in rows of [columns to adjust for, contrast, response]. Pairs are differences in
 * a fixed order, so their contrast is ±1 and they have no intercept. Its coefficient is the paper's intercept.
 */
export function* partRows(sample: Sample, name: PartName, covariates: Rows | null): Work<Rows> {
  const first = covariates?.width ?? 0;
  const width = first + (name === "reservoir" ? 3 : 2);
  const subjects: Rows = {
    count: sample.size,
    width,
    cost: (covariates?.cost ?? 0) + 6,
    read(row, out): void {
      covariates?.read(row, out);
      out[width - 2] = sample.treated[row];
      out[width - 1] = sample.responses[row];
    },
  };
  if (name === "pairs") return pairRows(sample, subjects, -1);

  const rows = reservoirRows(sample, subjects);
  const means = new Float64Array(width);
  yield* forEachRow(rows, 3 * width, (values, row) => {
    const share = 1 / (row + 1);
    for (let column = 0; column < width; column++) means[column] += (values[column] - means[column]) * share;
  });
  return {
    ...rows,
    cost: rows.cost + width,
    read(row, out): void {
      rows.read(row, out);
      for (let column = 0; column < width; column++) out[column] -= means[column];
      out[first] = 1;
    },
  };
}
