import { FlymatchError } from "../../errors.ts";
import { sorted } from "../../math/arrays.ts";
import { criticalValue } from "../../math/distributions.ts";
import type { Streams } from "../../math/random.ts";
import type { Work } from "../../math/work.ts";
import type { Fit } from "../estimators/fit.ts";
import type { Bootstrap } from "../types.ts";

/** A percentile interval, stretched about the estimate as Student's t stretches the normal. */
export function* bootstrap(fit: Fit, level: number, requested: number, streams: Streams): Work<Bootstrap> {
  const all = yield* fit.replicates(requested, streams);
  const replicates = yield* sorted(all.filter(Number.isFinite));
  const resamples = replicates.length;
  if (resamples < 2) {
    throw new FlymatchError("INSUFFICIENT_DATA", "Fewer than 2 bootstrap resamples had an estimate.");
  }
  const unbounded = { lower: null, upper: null };
  if (fit.standardError === 0) return { standardError: 0, interval: unbounded, resamples };

  const mean = replicates.reduce((sum, value) => sum + value, 0) / resamples;
  const squares = replicates.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const standardError = Math.sqrt(squares / (resamples - 1));
  // The 50th from each end of 1,999, at 95%. Too few resamples have no such percentile.
  const rank = Math.floor(((resamples + 1) * (1 - level)) / 2 + 1e-9);
  if (rank < 1) return { standardError, interval: unbounded, resamples };

  const stretch = criticalValue(level, fit.degreesOfFreedom) / criticalValue(level, null);
  const stretched = (value: number): number => fit.estimate + stretch * (value - fit.estimate);
  const interval = { lower: stretched(replicates[rank - 1]), upper: stretched(replicates[resamples - rank]) };
  return { standardError, interval, resamples };
}
