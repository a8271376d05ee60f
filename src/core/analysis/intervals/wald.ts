import { criticalValue, twoSidedTail } from "../../math/distributions.ts";
import type { Figures } from "../fitted.ts";
import type { WaldTest } from "../types.ts";
import { scoreInterval, scorePValue } from "./score.ts";

/** Of a fit without noise, as a share of the responses' spread: smaller differences may be numerical error. */
const EXACT_FIT_PRECISION = 1e-5;
/** With fewer, responses of few distinct values can fit exactly by chance. */
const EXACT_FIT_DEGREES_OF_FREEDOM = 10;

export function waldTest(fit: Figures, nullEffect: number, level: number, smallSample: boolean): WaldTest {
  const zError = smallSample ? null : fit.largeSampleError;
  const standardError = zError ?? fit.standardError;
  const degreesOfFreedom = zError === null ? fit.degreesOfFreedom : null;
  const scoreTest = smallSample ? fit.scoreTest : null;
  const about = { standardError, degreesOfFreedom };
  if (scoreTest) {
    const interval = scoreInterval(scoreTest, criticalValue(level, scoreTest.degreesOfFreedom), nullEffect);
    return { ...about, isScore: true, pValue: scorePValue(scoreTest, nullEffect), interval };
  }
  if (standardError === 0) return { ...about, ...withoutNoise(fit, nullEffect) };
  const reach = criticalValue(level, degreesOfFreedom) * standardError;
  return {
    ...about,
    pValue: twoSidedTail((fit.estimate - nullEffect) / standardError, degreesOfFreedom),
    interval: { lower: fit.estimate - reach, upper: fit.estimate + reach },
  };
}

/** The p-value of `waldTest` alone, for a fit with noise or with a score test. */
export function waldPValue(
  { estimate, standardError, degreesOfFreedom, scoreTest }: Figures,
  nullEffect: number,
): number {
  return scoreTest
    ? scorePValue(scoreTest, nullEffect)
    : twoSidedTail((estimate - nullEffect) / standardError, degreesOfFreedom);
}

/**
 * Arms that differ with no noise at all are the t test's limiting case. Otherwise no variation so far, as when
 * nobody has converted yet, is no proof that there is none, and nothing is claimed.
 */
function withoutNoise(
  { estimate, degreesOfFreedom, largestResponse }: Figures,
  nullEffect: number,
): Pick<WaldTest, "pValue" | "interval"> {
  const reach = EXACT_FIT_PRECISION * largestResponse;
  if (Math.abs(estimate) <= reach || degreesOfFreedom < EXACT_FIT_DEGREES_OF_FREEDOM) {
    return { pValue: 1, interval: { lower: null, upper: null } };
  }
  const pValue = Number(Math.abs(estimate - nullEffect) <= reach);
  return { pValue, interval: { lower: estimate - reach, upper: estimate + reach } };
}
