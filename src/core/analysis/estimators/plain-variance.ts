import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { Sample } from "../sample/sample.ts";

/**
 * Welch's variance of the plain estimate. It ignores blocks and covariates, so it is the variance after coin flips,
 * unless the arms' means are taken with the strata's weights.
 */
export function* plainVariance(sample: Sample, { weighted = false } = {}): Work<number> {
  const { comparedSize, comparison, responses, arms, armMeans, armCounts } = sample;
  let variance = 0;
  yield* inRanges(comparedSize, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      const arm = arms[row];
      const weight = weighted ? (sample.cells?.weightOf(sample.positions[row]) ?? 1) : 1;
      const deviation = weight * comparison.contrast[arm] * (responses[row] - armMeans[arm]);
      variance += deviation ** 2 / (armCounts[arm] * (armCounts[arm] - 1));
    }
  });
  return variance;
}
