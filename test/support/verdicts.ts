import { expect } from "vitest";

/** Checks that nothing in a summary contradicts its verdict. */
export function expectCoherent({ verdict, interim, anytime, look, interval, pValue, detail }, noEffect) {
  const isAbove = interval?.lower != null && interval.lower > noEffect;
  const isBelow = interval?.upper != null && interval.upper < noEffect;
  expect([verdict === "INCREASE", verdict === "DECREASE"]).toEqual([isAbove, isBelow]);
  if (interim && interval) expect(anytime).toBe(!look);
  if (anytime || look || interval === null) expect([pValue, /\bp [=<]/.test(detail)]).toEqual([null, false]);
  else expect(pValue <= 0.05, detail).toBe(isAbove || isBelow);
}
