import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { expect, it } from "vitest";
import { findSampleSize, type PowerAtSize } from "../../src/simulation/sample-size.ts";

/** The z test for two equal arms of unit variance, undefined below `smallest` subjects. */
function zTest(effect: number, smallest = 0) {
  return async (size: number, replications: number): Promise<PowerAtSize> => {
    if (size < smallest) return { power: { value: 0, error: 1 / replications }, meanSquaredError: null };
    const value = normalCdf((effect * Math.sqrt(size)) / 2 - 1.959964, 0, 1);
    const error = Math.max(1 / replications, Math.sqrt((value * (1 - value)) / replications));
    return { power: { value, error }, meanSquaredError: { value: 4 / size, error: 0.1 / size } };
  };
}

const find = (effect: number, largestSize: number, smallest = 0) =>
  findSampleSize(
    { effect, power: 0.8, level: 0.95, replications: 1000, largestSize },
    zTest(effect, smallest),
  );

// 4 × (1.95996 + 0.84162)² / effect², up to the next even number.
it.each([
  [1.5, 14],
  [0.5, 126],
  [0.2, 786],
  [0.05, 12_560],
])("finds that an effect of %d needs %d", async (effect, size) => {
  expect(await find(effect, 20_000)).toMatchObject({ size: { value: size }, extrapolated: false });
});

it("gives the error that the power's own error implies", async () => {
  // 2 × 785 × √(0.16 / 1000) / (φ(0.8416) × 2.8016).
  expect((await find(0.2, 2000)).size?.error).toBeCloseTo(25.3, 0);
});

it("extrapolates past the largest trial, and says so", async () => {
  expect(await find(0.05, 201)).toMatchObject({
    size: { value: 12_560 },
    extrapolated: true,
    checked: { size: 200 },
  });
});

it("does not go below the size at which the estimator is defined", async () => {
  expect(await find(3, 2000, 46)).toMatchObject({ size: { value: 46 }, checked: { size: 46 } });
  expect((await find(30, 2000)).size?.value).toBe(8);
  expect((await find(3, 40, 46)).size).toBeNull();
});
