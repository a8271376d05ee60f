import { expect, it } from "vitest";
import { survivalOf } from "../../src/core/analysis/measures/survival.ts";
import type { Measured } from "../../src/core/analysis/sample/measured.ts";
import { finish } from "../../src/core/math/work.ts";
import { medianTime } from "../../src/present/values.ts";

it.each([5000, 5003, 7778])("gives the exact median of %i times, though their curve is thinned", (size) => {
  const times = Float64Array.from({ length: size }, (_, at) => at + 1);
  const experiment = { arms: ["only"], assigned: new Uint8Array(size) };
  const curve = finish(survivalOf({ experiment, values: times, cells: null } as Measured, [0]));
  expect(curve.length).toBeLessThanOrEqual(1000);
  expect(medianTime(curve)).toBe((size + 1) / 2);
});
