import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { addVariances } from "../estimators/robust.ts";
import type { Sample } from "../sample/sample.ts";

/**
 * The degrees of freedom that a ratio of means has when a few large values carry its variance, as with revenue.
 * A variance is as uncertain as the kurtosis says, and it cannot rest on more values than are not 0.
 */
export function* heavyTailFreedom(sample: Sample, events: number[] | null): Work<number> {
  const { comparedSize, responses, arms, armMeans, armCounts, comparison } = sample;
  const [squares, fourths] = [0, 1].map(() => new Float64Array(armCounts.length));
  yield* inRanges(comparedSize, 8, (start, end) => {
    for (let row = start; row < end; row++) {
      const square = (responses[row] - armMeans[arms[row]]) ** 2;
      squares[arms[row]] += square;
      fourths[arms[row]] += square * square;
    }
  });
  const parts = comparison.groups.flat().map((arm, at) => {
    const count = armCounts[arm];
    const byKurtosis = 2 / (fourths[arm] / squares[arm] ** 2 - 1 / count);
    const most = (events?.[at] ?? count) - 1;
    return {
      variance: (comparison.contrast[arm] / count) ** 2 * squares[arm],
      degreesOfFreedom: Math.max(1, byKurtosis > 0 ? Math.min(byKurtosis, most) : most),
    };
  });
  return addVariances(parts).degreesOfFreedom;
}
