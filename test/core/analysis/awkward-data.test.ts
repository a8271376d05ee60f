import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import {
  analyze,
  CLASSICAL,
  codesOf,
  errorOf,
  randomFrom,
  responsesOf,
  resultsOf,
  runTrial,
  trialOf,
  withResponses,
} from "./support.ts";

const UNBOUNDED = { lower: null, upper: null };
const PAIRS = [
  [3, 1],
  [5, 4.5],
  [2, 2.2],
  [7, 4],
  [1, 1.5],
  [6, 3],
];

function numbersIn(value) {
  if (typeof value === "number") return [value];
  return value === null ? [] : Object.values(value).flatMap(numbersIn);
}

function expectFinite(analysis) {
  const histogram = finish(analysis.randomization({ draws: 99 })).nullDistribution();
  expect(numbersIn([resultsOf(analysis), histogram]).filter((value) => !Number.isFinite(value))).toEqual([]);
}

/** A coin-flip trial of 40 whose covariates are made from one normal x and the arm. */
function trialWith(covariates, valuesOf) {
  const random = randomFrom(5);
  const subjects = Array.from({ length: 40 }, (_, position) => {
    const [x, treated] = [random.normal(), position % 2 === 0];
    return { covariates: valuesOf(x, treated, position), treated, response: x + random.normal() };
  });
  return experimentFromRows({ design: { kind: "BERNOULLI" }, covariates, subjects });
}

describe.each(CLASSICAL)("%s", (estimator) => {
  it("does not let a reservoir without variation take the weight", () => {
    const analysis = analyze(trialOf({ pairs: PAIRS, treated: [0, 0, 0], control: [0, 0, 0] }), estimator);
    expect(codesOf(analysis)).toContain("RESERVOIR_UNUSABLE");
    expect(analysis.subjectsUsed).toBe(12);
    expect(analysis.wald().standardError).toBeGreaterThan(0.3);
    const { lower, upper } = finish(finish(analysis.randomization({ draws: 99_999 })).interval(0.8));
    expect((upper ?? Infinity) - (lower ?? -Infinity)).toBeGreaterThan(1);
  });

  it("does not let pairs with one difference take the weight", () => {
    const pairs = [
      [1.1, 1],
      [2.1, 2],
      [7.1, 7],
      [0.3, 0.2],
    ];
    const analysis = analyze(trialOf({ pairs, treated: [1, 5, 3], control: [2, 0, 7] }), estimator);
    expect(codesOf(analysis)).toContain("PAIRS_UNUSABLE");
    expect(analysis.subjectsUsed).toBe(6);
  });

  it.each(["BERNOULLI", "EFRON", "KK21_STEPWISE"])(
    "claims nothing from a constant response under %s",
    (kind) => {
      const analysis = analyze(
        withResponses(runTrial({ kind, size: 60 }), () => 0.1),
        estimator,
      );
      expect(codesOf(analysis)).toContain("NO_VARIATION");
      expect(resultsOf(analysis)).toMatchObject({
        estimate: 0,
        wald: { standardError: 0, pValue: 1, interval: UNBOUNDED },
        randomization: { pValue: 1 },
        bootstrap: { interval: UNBOUNDED },
        anytime: UNBOUNDED,
      });
      expectFinite(analysis);
    },
  );

  it.each(["BERNOULLI", "KK21_STEPWISE"])(
    "finds an effect without noise under %s, and tests it by randomization",
    (kind) => {
      const analysis = analyze(
        withResponses(runTrial({ kind, size: 60 }), (_, treated) => 0.1 + 0.7 * treated),
        estimator,
      );
      expect(codesOf(analysis)).toContain("NO_VARIATION");
      expect(resultsOf(analysis)).toMatchObject({
        estimate: expect.closeTo(0.7, 12),
        randomization: {
          pValue: 1 / 200,
          interval: { lower: expect.closeTo(0.7, 9), upper: expect.closeTo(0.7, 9) },
        },
      });
      expect(resultsOf(analysis, 0.7).randomization.pValue).toBe(1);
      expectFinite(analysis);
    },
  );

  it("loses nothing to a huge offset, a huge effect or an extreme unit", () => {
    const trial = withResponses(runTrial({ kind: "KK14", size: 80 }), (response) => Math.round(4 * response));
    const plain = resultsOf(analyze(trial, estimator));
    expect(
      resultsOf(
        analyze(
          withResponses(trial, (response) => 1e15 + response),
          estimator,
        ),
      ),
    ).toEqual(plain);

    const lifted = resultsOf(
      analyze(
        withResponses(trial, (response, treated) => response + 1e9 * treated),
        estimator,
      ),
      1e9,
    );
    expect(lifted.wald.standardError).toBeCloseTo(plain.wald.standardError, 5);
    expect(lifted.randomization.interval.lower - 1e9).toBeCloseTo(plain.randomization.interval.lower, 4);

    for (const unit of [1e-100, 1e48]) {
      const scaled = resultsOf(
        analyze(
          withResponses(trial, (response) => response * unit),
          estimator,
        ),
      );
      expect(scaled.wald.pValue).toBeCloseTo(plain.wald.pValue, 10);
      expect(scaled.randomization.interval.upper / unit).toBeCloseTo(plain.randomization.interval.upper, 8);
    }
  });

  it("tests a null effect far beyond the data", () => {
    const analysis = analyze(runTrial({ kind: "BERNOULLI", size: 80 }), estimator);
    expect(resultsOf(analysis, -1e50)).toMatchObject({
      wald: { pValue: 0 },
      randomization: { pValue: 1 / 200 },
    });
  });
});

describe("OLS", () => {
  const plain = analyze(
    trialWith([{ name: "x" }], (x) => ({ x })),
    "OLS",
  );

  it("spends no degrees of freedom on a repeated or a constant covariate", () => {
    const names = ["x", "copy", "constant"].map((name) => ({ name }));
    const analysis = analyze(
      trialWith(names, (x) => ({ x, copy: 0.3 * x - 7, constant: 0.1 })),
      "OLS",
    );
    expect(analysis.estimate).toBeCloseTo(plain.estimate, 12);
    expect(analysis.wald().degreesOfFreedom).toBe(37);
  });

  it("copes with a level that occurs once, also in resamples that lack it", () => {
    const covariates = [
      { name: "x" },
      { name: "site", type: "CATEGORICAL", levels: ["rare", "a", "b", "unseen"] },
    ];
    const trial = trialWith(covariates, (x, _, position) => ({
      x,
      site: position === 7 ? "rare" : "aab"[position % 3],
    }));
    const analysis = analyze(trial, "OLS");
    const { resamples, standardError } = finish(analysis.bootstrap());
    expect(analysis.wald().degreesOfFreedom).toBe(35);
    expect(resamples).toBe(1999);
    expect(standardError / analysis.wald().standardError).toBeCloseTo(1, 0.5);
  });

  it("refuses when the covariates determine the arm", () => {
    const trial = trialWith([{ name: "x" }, { name: "z" }], (x, treated) => ({
      x,
      z: x + 0.1 * Number(treated),
    }));
    expect(errorOf(() => analyze(trial, "OLS"))).toMatchObject({
      code: "INSUFFICIENT_DATA",
      message: expect.stringContaining('The arm can be told from "x" and "z"'),
    });
  });

  it("keeps the noise that is left beside a covariate a billion times stronger", () => {
    const trial = trialWith([{ name: "x" }], (x) => ({ x }));
    const responses = responsesOf(trial).map((response, position) => response + 1e9 * trial.values[position]);
    expect(
      analyze(
        withResponses(trial, (_, __, at) => responses[at]),
        "OLS",
      ).wald().pValue,
    ).toBeCloseTo(plain.wald().pValue, 4);
  });

  it("takes a perfect fit for one", () => {
    const trial = trialWith([{ name: "x" }], (x) => ({ x }));
    const responses = trial.values.map((x, position) => 100 + x / 3 + 2 * trial.assigned[position]);
    const analysis = analyze(
      withResponses(trial, (_, __, at) => responses[at]),
      "OLS",
    );
    expect(analysis.estimate).toBeCloseTo(2, 12);
    expect(codesOf(analysis)).toContain("NO_VARIATION");
    expectFinite(analysis);
  });

  it("is the t test with one variance when there are no covariates", () => {
    const subjects = [1, 2, 3, 7, 9].map((response) => ({ response, treated: response > 5 }));
    const trial = experimentFromRows({ design: { kind: "ATKINSON" }, covariates: [], subjects });
    // Squares of 2 + 2 on 3 degrees of freedom, times 1/3 + 1/2.
    expect(analyze(trial, "OLS").wald().standardError).toBeCloseTo(Math.sqrt(10 / 9), 12);
    expectFinite(analyze(trial, "OLS"));
  });
});

describe("too little data", () => {
  it.each(ESTIMATORS)("is refused by %s with the counts", (estimator) => {
    for (const [treated, control] of [
      [[], []],
      [[1, 2, 3], []],
      [
        [1, 2, 3],
        [4, null],
      ],
    ]) {
      expect(errorOf(() => analyze(trialOf({ treated, control }), estimator))).toMatchObject({
        code: "INSUFFICIENT_DATA",
        message: expect.stringContaining(`"treatment" has ${treated.length}`),
      });
    }
  });

  it("is refused when neither the pairs nor the reservoir suffice", () => {
    const trial = trialOf({ pairs: PAIRS.slice(0, 2), treated: [1, 2], control: [3, 5] });
    expect(codesOf(analyze(trial, "DIFFERENCE_IN_MEANS"))).not.toContain("PAIRS_UNUSABLE");
    expect(errorOf(() => analyze(trial, "OLS")).message).toMatch(
      /2 pairs are too few.*3 responses in each arm/,
    );
  });

  it("leaves the reservoir alone during the burn-in", () => {
    const analysis = analyze(
      trialOf({ kind: "KK14", treated: [4, 6], control: [1, 2, 3] }),
      "DIFFERENCE_IN_MEANS",
    );
    expect(analysis.estimate).toBeCloseTo(3, 12);
    expect(codesOf(analysis)).toEqual(["FEW_DEGREES_OF_FREEDOM", "PAIRS_UNUSABLE"]);
  });
});
