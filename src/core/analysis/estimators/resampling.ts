import type { Random, Streams } from "../../math/random.ts";
import { inRanges, type Work } from "../../math/work.ts";
import type { Layout } from "../sample/sample.ts";

/** Units that are resampled among themselves. A unit is a subject, or the members of a match. */
interface Urn {
  /** Each unit's first row. */
  starts: Int32Array;
  sizeOf(unit: number): number;
}

/** The unmatched subjects of each arm, then the pairs, then the larger matches. */
function* urnsOf({ pairCount, size, arms, armCounts, runs, matchedRuns }: Layout): Work<Urn[]> {
  const matches = new Int32Array(matchedRuns);
  let first = 2 * pairCount;
  for (let run = 0; run < matchedRuns; first += runs.sizes[run++]) matches[run] = first;
  const unmatched = armCounts.map((count) => new Int32Array(count));
  const filled = armCounts.map(() => 0);
  yield* inRanges(size - first, 6, (start, end) => {
    for (let row = first + start; row < first + end; row++) unmatched[arms[row]][filled[arms[row]]++] = row;
  });
  return [
    ...unmatched.map((rows, arm) => ({ starts: rows.subarray(0, filled[arm]), sizeOf: () => 1 })),
    { starts: new Int32Array(pairCount).map((_, pair) => 2 * pair), sizeOf: () => 2 },
    { starts: matches, sizeOf: (run) => runs.sizes[run] },
  ];
}

/** Refits in every resample. `refit` is given how often each row was drawn, and returns NaN if it cannot. */
export function* refittedReplicates(
  layout: Layout,
  resamples: number,
  streams: Streams,
  refit: (counts: Int32Array) => Work<number>,
): Work<Float64Array> {
  const urns = yield* urnsOf(layout);
  const random = streams(0, "resamples");
  const replicates = new Float64Array(resamples);
  const counts = new Int32Array(layout.size);
  for (let resample = 0; resample < resamples; resample++) {
    counts.fill(0);
    for (const { starts, sizeOf } of urns) {
      yield* inRanges(starts.length, 16, (start, end) => {
        for (let drawn = start; drawn < end; drawn++) {
          const unit = pick(starts.length, random);
          for (let member = sizeOf(unit) - 1; member >= 0; member--) counts[starts[unit] + member]++;
        }
      });
    }
    replicates[resample] = yield* refit(counts);
  }
  return replicates;
}

/**
 * The same resamples, applied to the estimator's linear approximation: each unit drawn adds its rows' `influence`,
 * centred within its urn. A resample costs the same however many covariates. `separate` is any further
 * influence that matching does not tie together, and is resampled subject by subject.
 */
export function* linearizedReplicates(
  layout: Layout,
  resamples: number,
  streams: Streams,
  estimate: number,
  influence: Float64Array,
  separate: Float64Array = new Float64Array(),
): Work<Float64Array> {
  const urns: Float64Array[] = [];
  for (const { starts, sizeOf } of yield* urnsOf(layout)) {
    const terms = new Float64Array(starts.length);
    yield* inRanges(starts.length, 8, (start, end) => {
      for (let unit = start; unit < end; unit++) {
        for (let member = 0; member < sizeOf(unit); member++) terms[unit] += influence[starts[unit] + member];
      }
    });
    urns.push(terms);
  }
  urns.push(separate);
  const centre = urns.reduce((rest, terms) => terms.reduce((left, term) => left - term, rest), estimate);
  const random = streams(0, "resamples");
  const replicates = new Float64Array(resamples).fill(centre);
  for (let resample = 0; resample < resamples; resample++) {
    for (const terms of urns) {
      yield* inRanges(terms.length, 12, (start, end) => {
        replicates[resample] += sumOfDrawn(terms, end - start, random);
      });
    }
  }
  return replicates;
}

function sumOfDrawn(terms: Float64Array, count: number, random: Random): number {
  let sum = 0;
  for (let drawn = 0; drawn < count; drawn++) sum += terms[pick(terms.length, random)];
  return sum;
}

/** Twice as fast as `random.below`. Chances are unequal by at most 1 in 20,000, which no resample can show. */
function pick(count: number, random: Random): number {
  return (random.uniform() * count) | 0;
}
