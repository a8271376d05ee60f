import { isMatching } from "../../designs/table.ts";
import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { Layout } from "./layout.ts";

/** What an estimator is fitted to: a score for each row, whose contrast of arm means is the plain estimate. */
export interface Sample extends Layout {
  /** Less their mean, so that a large offset costs no precision. Exactly 0 if they are all the same. */
  responses: Float64Array;
  /** Of `responses`, by arm and with the strata's weights; 0 for an arm without any. */
  armMeans: number[];
  /** Differences between responses that are no larger than this may be rounding. */
  resolution: number;
}

export function* sampleOf(layout: Layout, scores: Float64Array): Work<Sample> {
  const { size, positions, arms, armCounts, cells } = layout;
  const responses = new Float64Array(size);
  const origin = scores[positions[0]];
  let total = 0;
  let largest = 0;
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      const score = scores[positions[row]];
      responses[row] = score - origin;
      total += responses[row];
      largest = Math.max(largest, Math.abs(score));
    }
  });
  const armMeans = armCounts.map(() => 0);
  const seen = armCounts.map(() => 0);
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      responses[row] -= total / size;
      const weight = cells?.weightOf(positions[row]) ?? 1;
      if (weight === 0) continue;
      seen[arms[row]] += weight;
      armMeans[arms[row]] += (responses[row] - armMeans[arms[row]]) / (seen[arms[row]] / weight);
    }
  });
  return { ...layout, responses, armMeans, resolution: Number.EPSILON * largest };
}

/** The sample without the arms that are not compared. */
export function comparedOnly(sample: Sample): Sample {
  const { comparedSize: size, comparison } = sample;
  return {
    ...sample,
    size,
    positions: sample.positions.subarray(0, size),
    arms: sample.arms.subarray(0, size),
    treated: sample.treated.subarray(0, size),
    responses: sample.responses.subarray(0, size),
    armCounts: sample.armCounts.map((count, arm) => (comparison.contrast[arm] === 0 ? 0 : count)),
  };
}

/** The same rows as if nobody had been matched. It has no null draws. */
export function withoutMatches(sample: Sample): Sample {
  const matching = isMatching(sample.experiment.design.kind);
  return matching ? { ...sample, pairCount: 0, matchedRuns: 0, blocks: null } : sample;
}

/** Whether all the compared responses are the same. */
export function isConstant({ responses, comparedSize, resolution }: Sample): boolean {
  return responses
    .subarray(0, comparedSize)
    .every((response) => Math.abs(response - responses[0]) <= 4 * resolution);
}

/** The comparison's weighted sum of one number for each arm. */
export function contrastOf({ comparison }: Layout, byArm: readonly number[]): number {
  return comparison.contrast.reduce(
    (sum, weight, arm) => (weight === 0 ? sum : sum + weight * byArm[arm]),
    0,
  );
}

/** Shares an estimate's adjustment among the arms so that their overall mean stays as it is, as one common slope would. */
export function shareAdjustment(sample: Sample, estimate: number): number[] {
  const shares = sample.comparison.contrast.map((weight, arm) =>
    weight === 0 ? 0 : weight / sample.armCounts[arm],
  );
  const adjustment = estimate - contrastOf(sample, sample.armMeans);
  return shares.map((share) => (adjustment * share) / contrastOf(sample, shares));
}

/** Two arms of equal size, without strata: the case of the paper, for which a statistic needs no variance of its own. */
export function isBalancedPair({ comparison, unequal, cells }: Layout): boolean {
  return comparison.arm !== null && comparison.groups.length === 1 && !unequal && cells === null;
}
