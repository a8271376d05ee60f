import { expect, it } from "vitest";
import { normalDeviate } from "../../../src/core/math/distributions.ts";

// The expected values are R's -qnorm(chance / 2).
it.each([
  [1, 0],
  [0.05, 1.95996398454005],
  [1e-17, 8.57394407672088],
  [1e-100, 21.30594006935153],
  [0, 37.06578788077212],
])("gives the normal deviate of the chance %s", (chance, deviate) => {
  expect(normalDeviate(chance)).toBeCloseTo(deviate, 10);
});
