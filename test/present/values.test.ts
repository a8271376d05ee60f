import { expect, it } from "vitest";
import { survivalCurve } from "../../src/core/analysis/measures/survival.ts";
import { medianTime } from "../../src/present/values.ts";

it.each([5000, 5003, 7778])("gives the exact median of %i times, though their curve is thinned", (size) => {
  const times = Float64Array.from({ length: size }, (_, at) => at + 1);
  const curve = survivalCurve({ times, eventTimes: times });
  expect(curve.length).toBeLessThanOrEqual(1000);
  expect(medianTime(curve)).toBe((size + 1) / 2);
});
