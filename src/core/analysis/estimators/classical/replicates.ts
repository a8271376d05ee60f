import type { Streams } from "../../../math/random.ts";
import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import { linearizedReplicates, refittedReplicates } from "../resampling.ts";
import { rowErrors } from "../variance.ts";
import { combine, firstShare, type Part, regress, residualRows, sharesOf } from "./part.ts";

/** Subjects times squared columns, past which refitting every resample takes too long to be worth it. */
const MOST_REFIT_OPERATIONS = 200_000;
/** A resample holds about 63% of the distinct rows, and overfits unless they far outnumber the coefficients. */
const LEAST_ROWS_PER_COEFFICIENT = 4;

export function replicatesOf(
  sample: Sample,
  parts: Part[],
  resamples: number,
  streams: Streams,
): Work<Float64Array> {
  const cheap = sample.size * parts[0].rows.width ** 2 <= MOST_REFIT_OPERATIONS;
  const ample = parts.every(({ rows, rank }) => rows.count >= LEAST_ROWS_PER_COEFFICIENT * rank);
  return (cheap && ample && sample.cells === null ? refitted : linearized)(sample, parts, resamples, streams);
}

function* refitted(sample: Sample, parts: Part[], resamples: number, streams: Streams): Work<Float64Array> {
  const copies: Rows[] = [];
  for (const part of parts) copies.push(yield* inMemory(residualRows(part)));
  const pairCounts = new Int32Array(sample.pairCount);
  const [actualShare] = sharesOf(parts);
  return yield* refittedReplicates(sample, resamples, streams, function* (counts): Work<number> {
    for (let pair = 0; pair < sample.pairCount; pair++) pairCounts[pair] = counts[2 * pair];
    const fits: { estimate: number; variance: number }[] = [];
    for (const [index, part] of parts.entries()) {
      const fit = yield* regress(
        copies[index],
        part.name === "pairs" ? pairCounts : counts.subarray(2 * sample.pairCount),
      );
      if (Number.isNaN(fit.estimate)) continue;
      const left = fit.factor.unexplained[part.rows.width - 1];
      const squares = left > 1e-10 * part.residualSquares ? left : 0;
      // The rows hold residuals, so the refit gives the change in the estimate.
      fits.push({
        estimate: part.estimate + fit.estimate,
        variance: squares / fit.degreesOfFreedom / fit.information,
      });
    }
    if (fits.length < 2) return fits[0]?.estimate ?? Number.NaN;
    const share = firstShare(fits[0].variance, fits[1].variance, actualShare);
    return share * fits[0].estimate + (1 - share) * fits[1].estimate;
  });
}

function* inMemory(rows: Rows): Work<Rows> {
  const { count, width } = rows;
  const cells = new Float64Array(count * width);
  yield* forEachRow(rows, width, (values, row) => cells.set(values, row * width));
  return {
    count,
    width,
    cost: width,
    read(row, out): void {
      for (let column = 0; column < width; column++) out[column] = cells[row * width + column];
    },
  };
}

function* linearized(sample: Sample, parts: Part[], resamples: number, streams: Streams): Work<Float64Array> {
  const influence = new Float64Array(sample.size);
  const shares = sharesOf(parts);
  const { estimate, standardError, largeSampleError } = combine(parts);
  // Held at their actual values, the weights would add no uncertainty of their own.
  const forWeights = largeSampleError ? standardError / largeSampleError : 1;
  for (const [index, part] of parts.entries()) {
    const errors = yield* rowErrors(part, part.degreesOfFreedom, forWeights * shares[index]);
    if (part.name === "reservoir") influence.set(errors, 2 * sample.pairCount);
    else for (let pair = 0; pair < errors.length; pair++) influence[2 * pair] = errors[pair];
  }
  return yield* linearizedReplicates(sample, resamples, streams, estimate, influence);
}
