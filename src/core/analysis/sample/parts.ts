import type { Rows } from "../../math/rows.ts";
import type { Layout } from "./layout.ts";

/** One row per pair: the earlier member's plus `sign` times the later one's, all times `scale`. */
export function pairRows(layout: Layout, rows: Rows, sign: number, scale = 1): Rows {
  const { width } = rows;
  const later = new Float64Array(width);
  return {
    count: layout.pairCount,
    width,
    cost: 2 * (rows.cost + width),
    read(pair, out): void {
      rows.read(2 * pair, out);
      rows.read(2 * pair + 1, later);
      for (let column = 0; column < width; column++) {
        out[column] = (out[column] + sign * later[column]) * scale;
      }
    },
  };
}

export function reservoirRows(layout: Layout, rows: Rows): Rows {
  const first = 2 * layout.pairCount;
  return {
    count: layout.comparedSize - first,
    width: rows.width,
    cost: rows.cost,
    read: (row, out) => rows.read(first + row, out),
  };
}
