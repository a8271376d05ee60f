import type { Figures } from "../fitted.ts";
import type { Interval } from "../types.ts";
import { scoreInterval } from "./score.ts";

/** The mixing distribution is worth this many subjects. Against a fixed look, it costs least near 8 times that. */
const PRIOR_SUBJECTS = 40;

/**
 * A confidence sequence: the effects against which the t test's likelihood ratio, mixed over a normal
 * distribution of standardized effects, has not reached 1/α. Under the truth that ratio is a martingale, so
 * by Ville's inequality it ever gets there with probability at most α. For ν degrees of freedom and the
 * prior's share r of all the information, it is √r · ((ν + t²) / (ν + r·t²))^((ν + 1)/2).
 * The prior must be the same at every look, so where the ratio changes, r counts subjects by their information.
 */
export function anytimeInterval(
  fit: Pick<Figures, "estimate" | "standardError" | "degreesOfFreedom"> &
    Partial<Pick<Figures, "scoreTest" | "effectiveSize">>,
  subjects: number,
  level: number,
): Interval {
  const { estimate, standardError, scoreTest } = fit;
  const degreesOfFreedom = scoreTest
    ? Math.min(subjects - 2, scoreTest.degreesOfFreedom ?? Infinity)
    : fit.degreesOfFreedom;
  const priorShare = PRIOR_SUBJECTS / (PRIOR_SUBJECTS + (fit.effectiveSize ?? subjects));
  const bound = ((1 - level) ** 2 * priorShare) ** (1 / (degreesOfFreedom + 1));
  if (standardError === 0 || bound <= priorShare) return { lower: null, upper: null };
  const reach = Math.sqrt((degreesOfFreedom * (1 - bound)) / (bound - priorShare));
  if (scoreTest) return scoreInterval(scoreTest, reach, 0);
  return { lower: estimate - reach * standardError, upper: estimate + reach * standardError };
}
