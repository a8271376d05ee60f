import { dot } from "../../../math/dot.ts";
import type { Streams } from "../../../math/random.ts";
import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { linearizedReplicates, refittedReplicates } from "../../intervals/resampling.ts";
import type { Sample } from "../../sample/sample.ts";
import { combine, firstShare, sharesOf } from "./combine.ts";
import type { Part } from "./part.ts";
import { regress } from "./regression.ts";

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
  const ample = parts.every(
    ({ rows, factor }) => rows.count >= LEAST_ROWS_PER_COEFFICIENT * (factor.rank + 1),
  );
  return (cheap && ample && sample.cells === null ? refitted : linearized)(sample, parts, resamples, streams);
}

function* refitted(sample: Sample, parts: Part[], resamples: number, streams: Streams): Work<Float64Array> {
  const copies: Rows[] = [];
  for (const part of parts) copies.push(yield* inMemory(part.rows));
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
      const squares = fit.residualSquares > 1e-10 * part.residualSquares ? fit.residualSquares : 0;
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

/** A row's influence is its adjusted contrast times its residual, enlarged for the coefficients fitted. */
function* linearized(sample: Sample, parts: Part[], resamples: number, streams: Streams): Work<Float64Array> {
  const influence = new Float64Array(sample.size);
  const shares = sharesOf(parts);
  const { estimate, standardError, largeSampleError } = combine(parts);
  // Held at their actual values, the weights would add no uncertainty of their own.
  const forWeights = largeSampleError ? standardError / largeSampleError : 1;
  for (const [index, { name, rows, factor, residuals, information, degreesOfFreedom }] of parts.entries()) {
    const contrast = rows.width - 2;
    const slopes = factor.regress(contrast);
    const multiple = (forWeights * shares[index] * Math.sqrt(rows.count / degreesOfFreedom)) / information;
    yield* forEachRow(rows, 2 * rows.width, (values, row) => {
      const at = name === "pairs" ? 2 * row : 2 * sample.pairCount + row;
      influence[at] = multiple * (values[contrast] - dot(slopes, values)) * residuals[row];
    });
  }
  return yield* linearizedReplicates(sample, resamples, streams, estimate, influence);
}
