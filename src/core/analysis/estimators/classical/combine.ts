import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";
import type { Fit } from "../fit.ts";
import { addVariances, type LeastSquares, leastSquares, robustInfluence } from "../robust.ts";
import type { Part } from "./part.ts";

export type Summary = Pick<Fit, "estimate" | "standardError" | "degreesOfFreedom" | "largeSampleError">;

/**
 * The first of two parts' share of their inverse-variance mean. A variance of 0 or NaN says nothing about a
 * part's precision, so the other part stands alone; if neither has one, the share is `otherwise`.
 */
export function firstShare(first: number, second: number, otherwise: number): number {
  if (first > 0) return second > 0 ? second / (first + second) : 1;
  return second > 0 ? 0 : otherwise;
}

/** Each part's weight, k and 1 − k in the paper. */
export function sharesOf(parts: Part[]): number[] {
  if (parts.length === 1) return [1];
  const [first, second] = parts;
  const byInformation = first.information / (first.information + second.information);
  const share = firstShare(first.variance, second.variance, byInformation);
  return [share, 1 - share];
}

/** The paper's equations 6 and 8, and their small-sample form, which allows for the weights being estimated. */
export function combine(parts: Part[]): Summary {
  const shares = sharesOf(parts);
  const sum = (term: (part: Part, share: number) => number): number =>
    parts.reduce((total, part, index) => total + term(part, shares[index]), 0);
  const variance = sum((part, share) => share ** 2 * part.variance);
  const inflation = 1 + 4 * sum((part, share) => (share * (1 - share)) / part.degreesOfFreedom);
  return {
    estimate: sum((part, share) => share * part.estimate),
    standardError: Math.sqrt(variance * inflation),
    degreesOfFreedom:
      parts.length === 1
        ? parts[0].degreesOfFreedom
        : 1 / sum((part, share) => share ** 2 / part.degreesOfFreedom),
    largeSampleError: Math.sqrt(variance),
  };
}

/** Welch's t test, for a difference in means without matching. */
export function welch(sample: Sample, part: Part): Summary {
  const { arms, armCounts, comparison } = sample;
  const influence = part.residuals.map((residual, row) => {
    const count = armCounts[arms[row]];
    return (comparison.contrast[arms[row]] * residual) / Math.sqrt(count * (count - 1));
  });
  return summaryByArm(sample, part, influence, 0);
}

/** A regression's HC2 error. The usual one is too small when the smaller arm varies more. */
export function* robustSummary(sample: Sample, part: Part): Work<Summary> {
  const fit = yield* refit(part);
  const { influence } = yield* robustInfluence(fit);
  return summaryByArm(sample, part, influence, fit.rank - sample.comparison.groups.flat().length);
}

export function refit({ rows }: Part): Work<LeastSquares> {
  return leastSquares(rows, new Float64Array(rows.width - 1).fill(1, -1));
}

/** Each arm has its own variance, and gives up its share of a degree of freedom for each slope. */
function summaryByArm(sample: Sample, { estimate }: Part, influence: Float64Array, slopes: number): Summary {
  const { size, arms, armCounts, comparison } = sample;
  const variances = armCounts.map(() => 0);
  for (let row = 0; row < size; row++) variances[arms[row]] += influence[row] ** 2;
  const parts = comparison.groups.flat().map((arm) => ({
    variance: variances[arm],
    degreesOfFreedom: Math.max(1, armCounts[arm] * (1 - slopes / size) - 1),
  }));
  return { estimate, ...addVariances(parts), largeSampleError: null };
}
