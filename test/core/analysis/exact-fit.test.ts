import { describe, expect, it } from "vitest";
import { analyze, ESTIMATORS } from "../../../src/index.ts";

function noiseless(estimator, { size, effect }) {
  const slope = estimator === "DIFFERENCE_IN_MEANS" ? 0 : 2;
  const subjects = Array.from({ length: size }, (_, index) => {
    const [x, treated] = [10 * Math.sin(index ** 2), index % 2 === 0];
    return { covariates: { x }, treated, response: 3 + slope * x + (treated ? effect : 0) };
  });
  return analyze({ design: { kind: "BERNOULLI" }, covariates: [{ name: "x" }], subjects }, { estimator });
}

describe.each(ESTIMATORS)("the Wald test of %s, without noise,", (estimator) => {
  it("finds an effect, as it would with the least noise", () => {
    const inference = noiseless(estimator, { size: 40, effect: 5 });
    const { pValue, interval } = inference.wald();
    expect(pValue).toBe(0);
    expect([interval.lower < 5, interval.upper > 5, interval.upper - interval.lower < 0.001]).toEqual([
      true,
      true,
      true,
    ]);
    expect(inference.wald({ nullEffect: 5 }).pValue).toBe(1);
  });

  it.each([
    { size: 40, effect: 0 },
    { size: 6, effect: 5 },
  ])("claims nothing from $size subjects with an effect of $effect", (trial) => {
    expect(noiseless(estimator, trial).wald()).toMatchObject({
      pValue: 1,
      interval: { lower: null, upper: null },
    });
  });
});
