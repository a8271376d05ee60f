import { expect, it } from "vitest";
import { Moments } from "../../../src/core/math/moments.ts";

function momentsOf(rows: number[][]) {
  const moments = new Moments(rows[0].length);
  for (const row of rows) moments.add(row);
  return moments;
}

// By hand: means 3 and 4, sums of squares 10 and 6, and a sum of products of 6.
const XS = [1, 2, 3, 4, 5];
const YS = [2, 4, 5, 4, 5];

it.each([
  ["plain", 1, 0],
  ["far from the origin", 1, 1e12],
  ["too small to square", 1e-170, 0],
  ["huge", 1e49, 0],
])("finds the mean, deviation and correlation of %s numbers", (_, unit, origin) => {
  const moments = momentsOf(XS.map((x, at) => [origin + unit * x, YS[at]]));
  expect((moments.mean(0) - origin) / unit).toBeCloseTo(3, 12);
  expect(moments.standardDeviation(0) / unit).toBeCloseTo(Math.sqrt(2.5), 12);
  expect(moments.correlation(0, 1)).toBeCloseTo(6 / Math.sqrt(60), 12);
});

it("follows a column that starts tiny and turns ordinary", () => {
  const moments = momentsOf([0, 1e-300, 0, 4].map((x, at) => [x, Number(at === 3)]));
  expect(moments.standardDeviation(0)).toBeCloseTo(2, 12);
  expect(moments.correlation(0, 1)).toBeCloseTo(1, 12);
});

it("takes a column that differs only by rounding as constant", () => {
  expect(momentsOf([0.3, 0.1 + 0.2, 0.3].map((x, at) => [x, at, 0])).varyingColumns()).toEqual([1]);
});
