import type { Fit } from "../estimators/fit.ts";
import type { Interval } from "../types.ts";

/** The mixing distribution is worth this many subjects. Against a fixed look, it costs least near 8 times that. */
const PRIOR_SUBJECTS = 40;

/**
 * A confidence sequence: the effects against which the t test's likelihood ratio, mixed over a normal
 * distribution of standardized effects, has not reached 1/α. Under the truth that ratio is a martingale, so
 * by Ville's inequality it ever gets there with probability at most α. For ν degrees of freedom and the
 * prior's share r of all the information, it is √r · ((ν + t²) / (ν + r·t²))^((ν + 1)/2).
 */
export function anytimeInterval(
  fit: Pick<Fit, "estimate" | "standardError" | "degreesOfFreedom">,
  subjects: number,
  level: number,
): Interval {
  const { estimate, standardError, degreesOfFreedom } = fit;
  const priorShare = PRIOR_SUBJECTS / (PRIOR_SUBJECTS + subjects);
  const bound = ((1 - level) ** 2 * priorShare) ** (1 / (degreesOfFreedom + 1));
  if (standardError === 0 || bound <= priorShare) return { lower: null, upper: null };
  const reach = standardError * Math.sqrt((degreesOfFreedom * (1 - bound)) / (bound - priorShare));
  return { lower: estimate - reach, upper: estimate + reach };
}
