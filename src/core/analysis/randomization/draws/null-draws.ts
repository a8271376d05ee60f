import { DESIGNS } from "../../../designs/table.ts";
import type { Streams } from "../../../math/random.ts";
import type { Rows } from "../../../math/rows.ts";
import { type SignStream, signedSums } from "../../../math/signed-sums.ts";
import { inRanges, type Work } from "../../../math/work.ts";
import { covariateAt } from "../../../trial/experiment.ts";
import { pairRows, reservoirRows } from "../../sample/regression-rows.ts";
import type { Sample } from "../../sample/sample.ts";
import { assignmentCount, enumeratedFlips, enumeratedShuffles } from "./enumerate.ts";
import { rerunSigns } from "./rerun.ts";
import { randomFlips, randomShuffles } from "./shuffle.ts";

/** Draws that are produced side by side. Each call of a method starts the same draws again. */
export interface DrawBatch {
  first: number;
  count: number;
  /** A sign per pair: +1 where its earlier member is treated. */
  pairs(): SignStream;
  /** A sign per reservoir row: +1 where it is treated. */
  reservoir(): SignStream;
}

/** Assignments that the design could have made instead. They are a function of the seed, and never stored. */
export interface NullDraws {
  count: number;
  /** The draws are every possible assignment once, the actual one included. */
  exhaustive: boolean;
  batches: DrawBatch[];
}

/** Enough to pay for a look-up table, and few enough for their sums to stay small. */
const BATCH_SIZE = 2000;

export function* nullDraws(sample: Sample, requested: number, streams: Streams): Work<NullDraws> {
  const { experiment, runs } = sample;
  const { design, covariates } = experiment;
  const reruns = DESIGNS[design.kind].nullDraws;
  if (reruns !== "shuffle") {
    const size = Math.min(BATCH_SIZE, reruns.mostDraws?.(covariates) ?? BATCH_SIZE);
    const trial = { design, covariates, covariateAt: covariateAt.bind(null, experiment) };
    const responded = new Uint8Array(experiment.assigned.length);
    for (const position of sample.positions) responded[position] = 1;
    yield sample.size;
    return inBatches(requested, size, false, (first, count) => ({
      pairs: () => randomFlips(count, streams(first, "flips")),
      reservoir: () =>
        rerunSigns((draws) => reruns.begin(trial, draws, streams(first, "reruns")), responded, count),
    }));
  }
  const flips = 2 ** sample.pairCount;
  const possible = flips * assignmentCount(runs, requested);
  if (possible <= requested) {
    return inBatches(possible, BATCH_SIZE, true, (first, count) => ({
      pairs: () => enumeratedFlips(first, count),
      reservoir: () => enumeratedShuffles(runs, count, (draw) => Math.floor((first + draw) / flips)),
    }));
  }
  return inBatches(requested, BATCH_SIZE, false, (first, count) => ({
    pairs: () => randomFlips(count, streams(first, "flips")),
    reservoir: () => randomShuffles(runs, count, streams(first, "shuffles")),
  }));
}

function inBatches(
  total: number,
  size: number,
  exhaustive: boolean,
  signs: (first: number, count: number) => Pick<DrawBatch, "pairs" | "reservoir">,
): NullDraws {
  const batches: DrawBatch[] = [];
  for (let first = 0; first < total; first += size) {
    const count = Math.min(size, total - first);
    batches.push({ first, count, ...signs(first, count) });
  }
  return { count: total, exhaustive, batches };
}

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
