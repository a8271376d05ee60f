import { Encoding } from "../../covariates/encoding.ts";
import { forEachRow, type Rows } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { covariatesAt } from "../../trial/experiment.ts";
import type { Layout } from "./layout.ts";

export interface CovariateRows extends Rows {
  /** What each column encodes. */
  columns: Encoding["columns"];
}

/**
 * The sample's encoded covariates, without constant columns. A missing value becomes the column's mean, and
 * each column then has mean 0 and mean square 1.
 */
export function* covariateRows(layout: Layout): Work<CovariateRows> {
  const { experiment, positions, size } = layout;
  const encoding = new Encoding(experiment.covariates);
  const { width } = encoding;
  const own = new Float64Array(experiment.covariates.length);
  const encoded: Rows = {
    count: size,
    width,
    cost: 4 * width + 10,
    read: (row, out) => encoding.encode(covariatesAt(experiment, positions[row], own), 0, out, 0),
  };

  // Measuring from the first value seen keeps a constant column at exactly 0, and a large origin harmless.
  const origins = new Float64Array(width).fill(Number.NaN);
  const counts = new Float64Array(width);
  const means = new Float64Array(width);
  const squares = new Float64Array(width);
  yield* forEachRow(encoded, 8 * width, (values) => {
    for (let column = 0; column < width; column++) {
      if (Number.isNaN(values[column])) continue;
      if (counts[column]++ === 0) origins[column] = values[column];
      const value = values[column] - origins[column];
      const step = value - means[column];
      means[column] += step / counts[column];
      squares[column] += step * (value - means[column]);
    }
  });

  const kept = encoding.columns.map((_, column) => column).filter((column) => squares[column] > 0);
  const factors = squares.map((sum) => Math.sqrt(size) / Math.sqrt(sum));
  const values = new Float64Array(width);
  return {
    count: size,
    width: kept.length,
    cost: encoded.cost + 4 * kept.length,
    columns: kept.map((column) => encoding.columns[column]),
    read(row, out): void {
      encoded.read(row, values);
      for (let index = 0; index < kept.length; index++) {
        const column = kept[index];
        const value = values[column] - origins[column] - means[column];
        out[index] = Number.isNaN(value) ? 0 : value * factors[column];
      }
    },
  };
}
