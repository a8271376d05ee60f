import * as fc from "fast-check";
import { expect, it } from "vitest";
import { quantile, select } from "../../../src/core/math/arrays.ts";

it("interpolates between neighbours", () => {
  expect([0, 0.1, 0.5, 1].map((probability) => quantile([40, 10, 30, 20], probability))).toEqual([
    10, 13, 25, 40,
  ]);
  expect(quantile([7], 0.3)).toBe(7);
});

it("selects what sorting would, also among ties", async () => {
  const lists = fc.array(fc.integer({ min: 0, max: 12 }), { minLength: 1, maxLength: 60, size: "max" });
  const property = fc.property(lists, fc.nat(), (values, pick) => {
    const rank = pick % values.length;
    const selected = select(values, rank);
    expect(Math.min(...values.slice(rank))).toBe(selected);
    expect(selected).toBe(values.toSorted((a, b) => a - b)[rank]);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
