import { expect, it } from "vitest";
import { Sweep } from "../../../src/core/math/sweep.ts";

/** Two columns that correlate at 0.6, the negative of the first, and a response. */
const CORRELATIONS = [
  [1, 0.6, -1, 0.5],
  [0.6, 1, -0.6, 0.7],
  [-1, -0.6, 1, -0.5],
  [0.5, 0.7, -0.5, 1],
];

function swept(...columns: number[]) {
  const sweep = new Sweep(4, (first, second) => CORRELATIONS[first][second]);
  for (const column of columns) sweep.enter(column);
  return sweep;
}

it("leaves the variance that a regression leaves, in either order", () => {
  const rSquared = (0.5 ** 2 + 0.7 ** 2 - 2 * 0.5 * 0.7 * 0.6) / (1 - 0.6 ** 2);
  expect(swept(0, 1).residualVariance(3)).toBeCloseTo(1 - rSquared, 14);
  expect(swept(1, 0).residualVariance(3)).toBeCloseTo(1 - rSquared, 14);
  expect(swept(0).residualCovariance(1, 3)).toBeCloseTo(0.7 - 0.6 * 0.5, 14);
});

it("enters neither a dependent column nor the same one twice", () => {
  expect(swept(0, 2, 0, 1).entered).toEqual([0, 1]);
});

it("gives coordinates whose squares add up to the Mahalanobis distance", () => {
  const sweep = swept(0, 1);
  const first = sweep.coordinate(0, 1, []);
  const second = sweep.coordinate(1, 2, [first]);
  expect(first ** 2 + second ** 2).toBeCloseTo((1 + 4 - 2 * 0.6 * 2) / 0.64, 13);
});
