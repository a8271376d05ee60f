import { describe, expect, it } from "vitest";
import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import type { DesignInput } from "../../../src/core/designs/types.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import finishedTrials from "../../fixtures/finished-trials.json" with { type: "json" };
import { allocatorFor, numeric, observed } from "./trials.ts";

function learned(
  design: DesignInput,
  rows: number[][],
  responses: number[],
  treated?: unknown[],
  covariates?: CovariateInput[],
) {
  const allocator = allocatorFor(design, covariates ?? numeric(rows[0].length));
  for (const [position, row] of rows.entries()) {
    allocator.restore(row, { arm: Number(treated?.[position] ?? position % 2), block: position });
    allocator.setResponse(position, observed(responses[position]));
  }
  return allocator;
}

const near = (weights: number[]) => weights.map((weight) => expect.closeTo(weight, 8));

function normalRows(count: number, width: number, index = 0) {
  const random = streamsFrom("weights")(index, "rows");
  const rows = Array.from({ length: count }, () => Array.from({ length: width }, () => random.normal()));
  return { rows, noise: rows.map(() => random.normal()) };
}

it.each(finishedTrials)(
  "learns the reference weights of the trial $name",
  ({ x, y, treated, weightsAfterLastResponse }) => {
    const { naive, stepwise, stepwiseArmBlind } = weightsAfterLastResponse;
    expect(learned({ kind: "KK21_NAIVE" }, x, y, treated).weights()).toEqual(near(naive));
    expect(learned({}, x, y, treated).weights()).toEqual(near(stepwise));
    expect(learned({ armBlindWeights: true }, x, y, treated).weights()).toEqual(near(stepwiseArmBlind));
  },
);

describe("stepwise weights", () => {
  const { rows, noise } = normalRows(40, 2);
  const first = rows.map(([x]) => x);

  it("are equal until there are 2(d + 2) responses", () => {
    const weightsAt = (count: number) =>
      learned({ armBlindWeights: true }, rows.slice(0, count), first).weights();
    expect([weightsAt(7), weightsAt(8)]).toEqual([
      [0.5, 0.5],
      [1, 0],
    ]);
  });

  it("are equal when the response is constant, or is the arm and nothing else", () => {
    expect(
      learned(
        {},
        rows,
        rows.map(() => 0.1),
      ).weights(),
    ).toEqual([0.5, 0.5]);
    expect(
      learned(
        {},
        rows,
        rows.map((_, position) => 0.3 + 0.7 * (position % 2)),
      ).weights(),
    ).toEqual([0.5, 0.5]);
  });

  it("are shared by a covariate and its repeat, and are 0 for a constant", () => {
    const responses = first.map((x, at) => x + noise[at]);
    const [one, other] = learned({}, rows, responses).weights() ?? [];
    const padded = rows.map(([x, z]) => [x, z, 5 - 3 * x, 0.1]);
    expect(learned({}, padded, responses).weights()).toEqual(near([one / 2, other, one / 2, 0]));
  });

  it("give nothing to the imputed mean of a constant", () => {
    const gappy = first.map((x, at) => [x, at % 3 === 1 ? NaN : 0.1]);
    const indicator = first.map((x, at) => [x, Number(at % 3 === 1)]);
    const optional = [{ name: "x" }, { name: "constant", required: false }];
    expect(learned({}, gappy, noise, undefined, optional).weights()).toEqual(
      near(learned({}, indicator, noise).weights() ?? []),
    );
  });

  it.each([40, 700, 5_000])("keep no trace of a corrected or excluded typo among %i", (size) => {
    const { rows, noise } = normalRows(size, 2);
    const responses = rows.map(([x, z], at) => 85 + 2 * x + z + noise[at]);
    const clean = learned({}, rows, responses);
    for (const typo of [0, 5, size - 1]) {
      const corrected = learned({}, rows, responses.with(typo, 1e12));
      expect(corrected.weights()).not.toEqual(clean.weights());
      corrected.setResponse(typo, observed(responses[typo]));
      expect(corrected.weights()).toEqual(clean.weights());
    }
    const excluded = learned({}, rows.with(5, [1e12, 0]), responses.with(5, 1e12));
    excluded.weights();
    for (const allocator of [clean, excluded]) allocator.setResponse(5, null);
    expect(excluded.weights()).toEqual(clean.weights());
  });

  it("take nearly the same work for a changed value whatever the trial's size", () => {
    const [small, large] = [300, 5_000].map((size) => {
      const { rows, noise } = normalRows(size, 10);
      const allocator = learned({}, rows, noise.with(5, 1e12));
      allocator.weights();
      const before = allocator.operations;
      allocator.setResponse(5, observed(85));
      allocator.weights();
      return allocator.operations - before;
    });
    expect(large).toBeLessThan(1.25 * small);
  });
});

describe.each(["KK21_NAIVE", "KK21_STEPWISE"] as const)("%s with splines", (kind) => {
  const meanWeight = (weightModel: "LINEAR" | "SPLINE", signal: (row: number[]) => number) => {
    const weights = Array.from({ length: 30 }, (_, index) => {
      const { rows, noise } = normalRows(100, 4, index);
      return (
        learned(
          { kind, weightModel },
          rows,
          rows.map((row, at) => signal(row) + noise[at]),
        ).weights()?.[0] ?? NaN
      );
    });
    return weights.reduce((sum, weight) => sum + weight) / weights.length;
  };

  it("gives a U-shaped covariate its weight", () => {
    // It has two thirds of the explained variance.
    const signal = ([u, x]: number[]) => u * u + x;
    expect(meanWeight("LINEAR", signal)).toBeLessThan(0.2);
    expect(meanWeight("SPLINE", signal)).toBeGreaterThan(0.55);
  });

  it("gives noise hardly more weight than a linear fit does", () => {
    const signal = ([x]: number[]) => 0.5 * x;
    expect(meanWeight("SPLINE", signal)).toBeGreaterThan(meanWeight("LINEAR", signal) - 0.03);
  });

  it("takes the same work for a response whatever the trial's size", () => {
    const [small, large] = [300, 3000].map((size) => {
      const { rows, noise } = normalRows(size, 3);
      const allocator = learned({ kind, weightModel: "SPLINE" }, rows, noise);
      allocator.weights();
      const before = allocator.operations;
      allocator.restore(rows[0], { arm: 1, block: size });
      allocator.setResponse(size, observed(1));
      allocator.weights();
      return allocator.operations - before;
    });
    expect(large).toBe(small);
  });
});
