import type { Random, Streams } from "../../math/random.ts";
import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { Sample } from "../sample/sample.ts";

/** The rows that are resampled among themselves: pairs (by their first row), and each arm of the reservoir. */
function* strataOf(sample: Sample): Work<Int32Array[]> {
  const { pairCount, size, treated, treatedCount } = sample;
  const strata = [size - treatedCount - pairCount, treatedCount - pairCount, pairCount].map(
    (count) => new Int32Array(count),
  );
  const filled = [0, 0, 0];
  yield* inRanges(size, 6, (start, end) => {
    for (let row = start; row < end; row++) {
      const stratum = row < 2 * pairCount ? 2 : treated[row];
      if (stratum < 2 || row % 2 === 0) strata[stratum][filled[stratum]++] = row;
    }
  });
  return strata;
}

/** Refits in every resample. `refit` is given how often each row was drawn, and returns NaN if it cannot. */
export function* refittedReplicates(
  sample: Sample,
  resamples: number,
  streams: Streams,
  refit: (counts: Int32Array) => Work<number>,
): Work<Float64Array> {
  const strata = yield* strataOf(sample);
  const random = streams(0, "resamples");
  const replicates = new Float64Array(resamples);
  const counts = new Int32Array(sample.size);
  for (let resample = 0; resample < resamples; resample++) {
    counts.fill(0);
    for (const rows of strata) {
      yield* inRanges(rows.length, 12, (start, end) => {
        for (let drawn = start; drawn < end; drawn++) counts[rows[pick(rows.length, random)]]++;
      });
    }
    for (let pair = 0; pair < sample.pairCount; pair++) counts[2 * pair + 1] = counts[2 * pair];
    replicates[resample] = yield* refit(counts);
  }
  return replicates;
}

/**
 * The same resamples, applied to the estimator's linear approximation: each row drawn adds its `influence`
 * (a pair adds both members'), centred within its stratum. A resample costs the same however many covariates.
 */
export function* linearizedReplicates(
  sample: Sample,
  resamples: number,
  streams: Streams,
  estimate: number,
  influence: Float64Array,
): Work<Float64Array> {
  const strata: Float64Array[] = [];
  let centre = estimate;
  for (const rows of yield* strataOf(sample)) {
    const terms = new Float64Array(rows.length);
    yield* inRanges(rows.length, 6, (start, end) => {
      for (let unit = start; unit < end; unit++) {
        const row = rows[unit];
        terms[unit] = influence[row] + (row < 2 * sample.pairCount ? influence[row + 1] : 0);
        centre -= terms[unit];
      }
    });
    strata.push(terms);
  }
  const random = streams(0, "resamples");
  const replicates = new Float64Array(resamples).fill(centre);
  for (let resample = 0; resample < resamples; resample++) {
    for (const terms of strata) {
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
