import { criticalValue, twoSidedTail } from "../math/distributions.ts";
import type { Fit } from "./fit.ts";
import type { WaldTest } from "./types.ts";

export function waldTest(fit: Fit, nullEffect: number, level: number, smallSample: boolean): WaldTest {
  const zError = smallSample ? null : fit.largeSampleError;
  const standardError = zError ?? fit.standardError;
  const degreesOfFreedom = zError === null ? fit.degreesOfFreedom : null;
  // No variation so far, as when nobody has converted yet, is no proof that there is none.
  if (standardError === 0) {
    return { standardError, degreesOfFreedom, pValue: 1, interval: { lower: null, upper: null } };
  }
  const reach = criticalValue(level, degreesOfFreedom) * standardError;
  return {
    standardError,
    degreesOfFreedom,
    pValue: twoSidedTail((fit.estimate - nullEffect) / standardError, degreesOfFreedom),
    interval: { lower: fit.estimate - reach, upper: fit.estimate + reach },
  };
}
