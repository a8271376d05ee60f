import { describe, expect, it } from "vitest";
import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import { createAllocator } from "../../../src/core/designs/allocator.ts";
import type { DesignInput } from "../../../src/core/designs/types.ts";
import { allocatorFor, definitionOf, numeric } from "./trials.ts";

/** The allocation of an entrant, after earlier subjects with the given values and arms. */
function after(
  design: DesignInput,
  covariates: CovariateInput[],
  earlier: [number[], 0 | 1][],
  entrant: number[],
  seed?: string,
) {
  const allocator = allocatorFor(design, covariates, seed);
  for (const [values, arm] of earlier)
    allocator.restore(values, { arm, block: design.kind === "BCRD" ? 0 : allocator.subjectCount });
  return allocator.enroll(entrant);
}

const afterArms = (design: DesignInput, ...arms: (0 | 1)[]) =>
  after(
    design,
    [],
    arms.map((arm) => [[], arm]),
    [],
  ).probabilities[1];

it("BCRD fills each block evenly", () => {
  expect(afterArms({ kind: "BCRD" }, 1, 1, 0)).toBe(8 / 17);
  const allocator = allocatorFor({ kind: "BCRD" }, []);
  const treatedInBlock = () =>
    Array.from({ length: 20 }, () => allocator.enroll([])).filter((a) => a.arm === 1).length;
  expect([treatedInBlock(), treatedInBlock(), treatedInBlock()]).toEqual([10, 10, 10]);
});

it("EFRON favours the smaller arm", () => {
  const kind = "EFRON";
  expect([afterArms({ kind }, 0), afterArms({ kind }, 0, 1), afterArms({ kind, coinBias: 1 }, 1)]).toEqual([
    2 / 3,
    0.5,
    0,
  ]);
});

it("MINIMIZATION puts a value on a cutpoint above it, and balances missing values as a level", () => {
  const age = [{ name: "age", required: false, cutpoints: [40] }];
  const probability = (value: number) =>
    after(
      { kind: "MINIMIZATION" },
      age,
      [
        [[50], 0],
        [[NaN], 1],
      ],
      [value],
    ).probabilities[1];
  expect([39, 40, NaN].map(probability)).toEqual([0.5, 0.8, expect.closeTo(0.2, 12)]);
});

describe("ATKINSON", () => {
  const probability = (covariates: CovariateInput[], earlier: [number[], 0 | 1][], entrant: number[]) =>
    after({ kind: "ATKINSON" }, covariates, earlier, entrant).probabilities[1];

  it("leans against the entrant's fitted arm", () => {
    // The line through these is w = 0.4 x − 0.1, so h = 0.7.
    const earlier: [number[], 0 | 1][] = [
      [[0], 0],
      [[1], 0],
      [[2], 1],
      [[3], 1],
    ];
    expect(probability(numeric(1), earlier, [2])).toBeCloseTo(0.09 / (0.09 + 0.49), 12);
  });

  it("drops a column that is constant since the first subject with complete covariates", () => {
    const earlier: [number[], 0 | 1][] = [
      [[NaN], 1],
      [[5], 1],
      [[5], 0],
      [[5], 0],
      [[5], 0],
    ];
    expect(probability([{ name: "x", required: false }], earlier, [NaN])).toBeCloseTo(0.9, 12);
  });

  it("tosses a fair coin for a level that it has not seen", () => {
    const site: CovariateInput[] = [{ name: "site", type: "CATEGORICAL", levels: ["a", "b", "c"] }];
    const earlier: [number[], 0 | 1][] = [
      [[0], 1],
      [[0], 1],
      [[1], 0],
      [[1], 0],
      [[1], 1],
    ];
    expect([1, 2].map((level) => probability(site, earlier, [level]))).toEqual([
      expect.closeTo(0.8, 12),
      0.5,
    ]);
  });
});

it("KK14 scales the Mahalanobis distance, and compares it with a quantile of F", () => {
  // Variance 7, t = 3, p = 1. F(1, 2) has the quantile 2λ² / (1 − λ²).
  expect(
    after(
      { kind: "KK14", burnIn: 0 },
      numeric(1),
      [
        [[0], 1],
        [[5], 0],
      ],
      [1],
    ),
  ).toMatchObject({
    reason: "NO_CLOSE_MATCH",
    distance: expect.closeTo(1 / 14, 12),
    threshold: expect.closeTo(0.02 / 0.99, 12),
  });
});

describe.each(["KK14", "KK21_NAIVE", "KK21_STEPWISE"] as const)("%s", (kind) => {
  const optional = [{ name: "x", required: false }];
  const reasons = (design: DesignInput, values: number[]) => {
    const allocator = allocatorFor({ kind, ...design }, optional);
    return values.map((value) => allocator.enroll([value]).reason);
  };

  it("matches identical subjects once the burn-in is over, though the threshold is 0", () => {
    expect(reasons({ burnIn: 2 }, [4, 4, 4, 4, 4])).toEqual([
      "BURN_IN",
      "BURN_IN",
      "MATCHED",
      "MATCHED",
      "EMPTY_RESERVOIR",
    ]);
  });

  it("never matches a subject whose value it cannot or must not impute", () => {
    const missing = "MISSING_COVARIATES";
    expect(reasons({ burnIn: 0 }, [NaN, NaN, 4])).toEqual([missing, missing, "EMPTY_RESERVOIR"]);
    expect(reasons({ burnIn: 0, missingCovariates: "DO_NOT_MATCH" }, [4, NaN, 4])).toEqual([
      "EMPTY_RESERVOIR",
      missing,
      "MATCHED",
    ]);
  });

  it("breaks ties uniformly", () => {
    const partners = Array.from(
      { length: 600 },
      (_, seed) =>
        after(
          { kind, burnIn: 0 },
          optional,
          [
            [[1], 0],
            [[9], 0],
            [[1], 1],
            [[1], 0],
          ],
          [1],
          `${seed}`,
        ).block,
    );
    const counts = [0, 2, 3].map((position) => partners.filter((partner) => partner === position).length);
    for (const count of counts) expect(Math.abs(count - 200)).toBeLessThan(45);
  });

  it("does not match a withdrawn subject, nor restore such a match", () => {
    const allocator = allocatorFor({ kind, burnIn: 0 }, optional);
    allocator.enroll([4]);
    allocator.withdraw(0);
    expect(() => allocator.restore([4], { arm: 1, block: 0 })).toThrow("not in the reservoir");
    expect([allocator.enroll([4]).reason, allocator.subjectCount, allocator.reservoirSize]).toEqual([
      "EMPTY_RESERVOIR",
      2,
      1,
    ]);
  });
});

it("refuses to continue a trial under rules that it does not have", () => {
  const definition = definitionOf({ covariates: numeric(1) });
  expect(() =>
    createAllocator({ ...definition, design: { ...definition.design, algorithmVersion: 99 } }, "seed"),
  ).toThrow("version 99");
});
