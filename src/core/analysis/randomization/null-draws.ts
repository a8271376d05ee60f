import { designCovariates } from "../../covariates/additions.ts";
import { CHUNK_LENGTH, type Rerun } from "../../designs/coin-allocator.ts";
import { DESIGNS } from "../../designs/table.ts";
import type { Streams } from "../../math/random.ts";
import type { Rows } from "../../math/rows.ts";
import { type SignStream, signedSums } from "../../math/signed-sums.ts";
import { forEachIndex, inRanges, type Work } from "../../math/work.ts";
import { covariateAt } from "../../trial/experiment.ts";
import { pairRows, reservoirRows } from "../sample/regression-rows.ts";
import type { Sample } from "../sample/sample.ts";
import {
  assignmentCount,
  enumeratedFlips,
  enumeratedShuffles,
  randomFlips,
  randomShuffles,
} from "./shuffles.ts";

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
  const { design } = experiment;
  const covariates = designCovariates(experiment.covariates);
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

/** Draws that go through a chunk together: the processor overlaps them, and their state stays in its cache. */
const DRAWS_TOGETHER = 16;

/** Everybody is assigned, since everybody moved the coin, but only those with a response get a sign. */
export function rerunSigns(
  begin: (draws: number) => Rerun,
  responded: Uint8Array,
  draws: number,
): SignStream {
  const treated = new Int32Array(draws + (draws % 2));
  const rerun = begin(treated.length);
  let position = 0;
  return function* (words, length): Work<void> {
    words.fill(0);
    for (let signs = 0; signs < length; ) {
      const filled = signs & 31;
      const wanted = Math.min(32 - filled, length - signs);
      const responders: number[] = [];
      let arrivals = 0;
      for (; arrivals < CHUNK_LENGTH && responders.length < wanted; arrivals++) {
        if (responded[position + arrivals]) responders.push(arrivals);
      }
      yield* assignChunk(rerun, position, arrivals, treated);
      if (responders.length < arrivals)
        yield* forEachIndex(draws, 3 * responders.length, (draw) => keepBits(treated, draw, responders));
      append(treated, words.subarray((signs >> 5) * draws, ((signs >> 5) + 1) * draws), filled);
      position += arrivals;
      signs += responders.length;
    }
  };
}

function* assignChunk(rerun: Rerun, position: number, arrivals: number, treated: Int32Array): Work<void> {
  yield* forEachIndex(arrivals, rerun.cost.admitting, (slot) => rerun.admit(position + slot, slot));
  treated.fill(0);
  const groups = Math.ceil(treated.length / DRAWS_TOGETHER);
  yield* forEachIndex(groups, DRAWS_TOGETHER * arrivals * rerun.cost.assigning, (group) => {
    const start = group * DRAWS_TOGETHER;
    const end = Math.min(treated.length, start + DRAWS_TOGETHER);
    for (let slot = 0; slot < arrivals; slot++) rerun.assign(slot, start, end, treated);
  });
}

/** Packs the bits at these places into the low end of the draw's word. */
function keepBits(words: Int32Array, draw: number, places: number[]): void {
  const word = words[draw];
  let kept = 0;
  for (let index = 0; index < places.length; index++) kept |= ((word >>> places[index]) & 1) << index;
  words[draw] = kept;
}

function append(bits: Int32Array, words: Int32Array, filled: number): void {
  for (let draw = 0; draw < words.length; draw++) words[draw] |= bits[draw] << filled;
}
