import { expect } from "vitest";

/** Checks that nothing in a summary contradicts its verdict. */
export function expectCoherent({ verdict, interim, anytime, interval, pValue, detail }, noEffect) {
  const isAbove = interval?.lower != null && interval.lower > noEffect;
  const isBelow = interval?.upper != null && interval.upper < noEffect;
  expect([verdict === "INCREASE", verdict === "DECREASE"]).toEqual([isAbove, isBelow]);
  if (interim) expect(anytime).toBe(true);
  if (anytime || interval === null) expect([pValue, /\bp [=<]/.test(detail)]).toEqual([null, false]);
  else expect(pValue <= 0.05, detail).toBe(isAbove || isBelow);
}
