import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { armColumns } from "../../sample/arm-columns.ts";
import { type CentredRows, withinStrata } from "../../sample/cells.ts";
import { pairRows, reservoirRows } from "../../sample/parts.ts";
import type { Sample } from "../../sample/sample.ts";

/** Without matching, the reservoir is everybody. */
export type PartName = "pairs" | "reservoir";

/**
 * A part as one regression, in rows of [columns to adjust for, contrast, response]. Pairs are differences in
 * a fixed order, so their contrast is ±1 and they have no intercept. Its coefficient is the paper's intercept.
 */
export function* partRows(sample: Sample, name: PartName, adjusted: Rows): Work<CentredRows> {
  const first = adjusted.width;
  const { signs } = armColumns(sample);
  const width = first + (name === "reservoir" ? 3 : 2);
  const subjects: Rows = {
    count: sample.size,
    width,
    cost: adjusted.cost + 6,
    read(row, out): void {
      adjusted.read(row, out);
      out[width - 2] = (1 + signs[sample.arms[row]]) / 2;
      out[width - 1] = sample.responses[row];
    },
  };
  if (name === "pairs") return { ...pairRows(sample, subjects, -1), absorbed: 0 };

  const positions = sample.positions.subarray(2 * sample.pairCount);
  const rows = yield* withinStrata(sample, reservoirRows(sample, subjects), positions);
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
