import { describe, expect, it } from "vitest";
import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import { Encoding } from "../../../src/core/covariates/covariates.ts";
import { DESIGN_KINDS, type DesignInput } from "../../../src/core/designs/types.ts";
import { define, numeric, refusalOf } from "./trials.ts";

const refusal = (design: DesignInput, covariates: CovariateInput[], plannedSize: number | null = 20) =>
  refusalOf({ design, covariates, plannedSize });

const categorical = (...levels: string[]): CovariateInput => ({ name: "c", type: "CATEGORICAL", levels });
const manyLevels = (count: number) => categorical(...numeric(count).map(({ name }) => name));

describe("declaring covariates", () => {
  it.each<[string, CovariateInput[], string]>([
    ["a name twice", [{ name: "Âge" }, { name: "a\u0302ge " }], "covariates.1.name"],
    ["an empty name", [{ name: " " }], "covariates.0.name"],
    ["a long name", [{ name: "x".repeat(201) }], "covariates.0.name"],
    [
      "text that cannot be stored",
      [{ name: "a\0" }, categorical("a", "\ud800")],
      "covariates.0.name covariates.1.levels.1",
    ],
    ["a level twice", [categorical("Male", "male")], "covariates.0.levels.1"],
    ["no levels", [categorical()], "covariates.0.levels"],
    [
      "levels on a number",
      [{ name: "x", levels: ["a"], allowOther: true }],
      "covariates.0.levels covariates.0.allowOther",
    ],
    ["bounds on a boolean", [{ name: "x", type: "BOOLEAN", min: 0 }], "covariates.0.min"],
    ["cutpoints on levels", [{ ...categorical("a", "b"), cutpoints: [1] }], "covariates.0.cutpoints"],
    ["a minimum above the maximum", [{ name: "x", min: 2, max: 1 }], "covariates.0.min"],
    ["cutpoints out of order", [{ name: "x", cutpoints: [1, 1] }], "covariates.0.cutpoints"],
    ["an unknown type", [{ name: "x", type: "TEXT" as never }], "covariates.0.type"],
    ["too many covariates", numeric(129), "limit: covariates"],
    ["too many levels", [manyLevels(251)], "limit: levels"],
    ["too many columns", [manyLevels(250), ...numeric(7)], "limit: columns"],
  ])("refuses %s", (_, covariates, paths) => {
    expect(refusal({}, covariates)).toBe(paths);
  });

  it("encodes two levels as one column, more as one each, and adds a column for what may be missing", () => {
    const inputs = [
      { name: "x", required: false },
      categorical("a", "b"),
      { ...categorical("a", "b"), name: "d", allowOther: true },
    ];
    const encoding = new Encoding(define({}, inputs).covariates);
    const row = new Float64Array(encoding.width);
    encoding.encode([NaN, 1, 2], 0, row, 0);
    expect([...row]).toEqual([NaN, 1, 1, 0, 0, 1]);
    expect(encoding.columns.map(({ covariate }) => covariate)).toEqual([0, 0, 1, 2, 2, 2]);
  });
});

describe("choosing a design", () => {
  it("defaults to the paper's recommendation", () => {
    expect(define({}, numeric(1), 100).design).toEqual({
      kind: "KK21_STEPWISE",
      algorithmVersion: 3,
      ratio: [1, 1],
      strata: null,
      blockSizes: null,
      refills: 0,
      blockSize: null,
      burnIn: 35,
      lambda: 0.1,
      thresholdResamples: 500,
      coinBias: null,
      armBlindWeights: false,
      missingCovariates: "IMPUTE",
      weightModel: "LINEAR",
    });
  });

  it("rounds 35% up exactly", () => {
    for (let size = 1; size <= 2000; size++) {
      expect(define({}, numeric(1), size).design.burnIn).toBe(Number((35n * BigInt(size) + 99n) / 100n));
    }
  });

  it.each<[DesignInput, number | null, string]>([
    [{ kind: "BCRD" }, null, "plannedSize"],
    [{ kind: "BCRD" }, 7, "plannedSize"],
    [{ kind: "MINIMIZATION" }, 20, "covariates.0.cutpoints"],
    [{ kind: "KK14" }, null, "design.burnIn"],
    [{ kind: "KK14", burnIn: 0 }, null, "accepted"],
    [{ kind: "BERNOULLI", lambda: 0.1, coinBias: 0.7 }, 20, "design.lambda design.coinBias"],
    [
      { kind: "KK14", thresholdResamples: 9, weightModel: "SPLINE" },
      20,
      "design.thresholdResamples design.weightModel",
    ],
    [{ kind: "KK21_NAIVE", armBlindWeights: true }, 20, "design.armBlindWeights"],
    [{ kind: "EFRON", coinBias: 0.4 }, 20, "design.coinBias"],
    [
      { burnIn: -1, lambda: 1, thresholdResamples: 0 },
      20,
      "design.burnIn design.lambda design.thresholdResamples",
    ],
    [{ lambda: NaN }, 20, "design.lambda"],
    [{ thresholdResamples: 10_001 }, 20, "limit: thresholdResamples"],
  ])("answers %j at a planned size of %s with: %s", (design, plannedSize, paths) => {
    expect(refusal(design, numeric(1), plannedSize)).toBe(paths);
  });

  it.each(["MINIMIZATION", "KK14", "KK21_STEPWISE"] as const)("refuses %s without covariates", (kind) => {
    expect(refusal({ kind }, [])).toBe("covariates");
  });

  it.each(DESIGN_KINDS)("takes a stored %s trial back as input", (kind) => {
    const stored = define({ kind }, [
      { name: "x", min: 0, cutpoints: [1] },
      { ...categorical("a"), allowOther: true },
    ]);
    const { design, covariates } = JSON.parse(JSON.stringify(stored));
    expect(define(design, covariates)).toEqual(stored);
  });
});
