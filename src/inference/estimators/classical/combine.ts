import type { Fit } from "../fit.ts";
import type { Sample } from "../../sample/sample.ts";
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
  const sizes = [sample.size - sample.treatedCount, sample.treatedCount];
  const squares = [0, 0];
  for (let row = 0; row < sample.size; row++) squares[sample.treated[row]] += part.residuals[row] ** 2;
  const [control, treated] = sizes.map((size, arm) => squares[arm] / (size - 1) / size);
  const variance = control + treated;
  const degreesOfFreedom =
    variance > 0
      ? 1 / ((control / variance) ** 2 / (sizes[0] - 1) + (treated / variance) ** 2 / (sizes[1] - 1))
      : part.degreesOfFreedom;
  return {
    estimate: part.estimate,
    standardError: Math.sqrt(variance),
    degreesOfFreedom,
    largeSampleError: null,
  };
}
