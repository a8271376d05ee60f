import { inRanges, type Rows } from "../../../math/rows.ts";
import { signedSums } from "../../../math/signed-sums.ts";
import type { Work } from "../../../math/work.ts";
import { pairRows, reservoirRows } from "../../sample/parts.ts";
import type { Sample } from "../../sample/sample.ts";
import type { DrawBatch } from "./null-draws.ts";

/**
 * For each draw of the batch and each column c of the sample's rows, Σ sᵢcᵢ with sᵢ = +1 for treatment and −1
 * for control, at `[column * batch.count + draw]`. Reads each row once.
 */
export function* drawProducts(sample: Sample, batch: DrawBatch, rows: Rows): Work<Float64Array> {
  const sums = yield* signedSums(reservoirRows(sample, rows), batch.reservoir(), batch.count);
  if (sample.pairCount === 0) return sums;
  const pairSums = yield* signedSums(pairRows(sample, rows, -1), batch.pairs(), batch.count);
  yield* inRanges(sums.length, 2, (start, end) => {
    for (let at = start; at < end; at++) sums[at] += pairSums[at];
  });
  return sums;
}
