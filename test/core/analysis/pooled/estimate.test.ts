import { describe, expect, it } from "vitest";
import { DESIGN_KINDS } from "../../../../src/core/designs/types.ts";
import { finish } from "../../../../src/core/math/work.ts";
import {
  analyze,
  codesOf,
  errorOf,
  responsesOf,
  resultsOf,
  runTrial,
  sum,
  trialOf,
  withResponses,
} from "../support.ts";
import { denseEstimate } from "./dense.ts";
import { expectFinite, expectSame, pooled, pValueAt, surfaceTrial } from "./support.ts";

describe("the POOLED estimate", () => {
  it.each(DESIGN_KINDS)("agrees with dense algebra under %s", (kind) => {
    for (const size of [14, 45]) {
      const trial = runTrial({ kind, size, seed: `${kind}${size}`, dropout: 0.1 });
      const analysis = pooled(trial);
      expectSame({ estimate: analysis.estimate, ...analysis.wald() }, denseEstimate(trial));
    }
  });

  it("is Welch's test when there are no covariates", () => {
    const trial = runTrial({ kind: "BERNOULLI", size: 23, inputs: [] });
    const [ours, welch] = [pooled(trial), analyze(trial, "DIFFERENCE_IN_MEANS")];
    expectSame([ours.estimate, ours.wald()], [welch.estimate, welch.wald()]);
  });

  it("is the paired t test when there are only pairs and no covariates", () => {
    const trial = trialOf({
      pairs: [
        [3, 1],
        [12, 11],
        [27, 21],
        [40, 41],
      ],
    });
    const analysis = pooled({ ...trial, covariates: [], values: new Float64Array(0) });
    // The differences are 2, 1, 6 and −1.
    const expected = { estimate: 2, standardError: Math.sqrt(26 / 3 / 4), degreesOfFreedom: 3 };
    expectSame({ estimate: analysis.estimate, ...analysis.wald() }, expected);
  });

  it("has a bootstrap standard error near its Wald one", () => {
    const analysis = pooled(runTrial({ kind: "KK21_STEPWISE", size: 300 }));
    const ratio = finish(analysis.bootstrap()).standardError / analysis.wald().standardError;
    expect(Math.abs(ratio - 1)).toBeLessThan(0.1);
  });
});

describe("what POOLED learns", () => {
  // The noise has variance 1, so knowing the surface would give 1.
  it.each([
    ["a parabola", 2, (x) => 3 * x[0] ** 2, 1.2],
    ["a sine", 2, (x) => 3 * Math.sin(2 * x[0]), 1.4],
    ["a product", 4, (x) => 3 * x[0] * x[1], 1.2],
    ["a step", 2, (x) => 4 * Number(x[0] > 0), 1.6],
    ["two signals among 40 covariates", 40, (x) => 3 * x[0] + x[1] ** 2, 1.2],
    ["nothing", 20, () => 0, 1.15],
  ])("takes out %s", (_, width, surface, most) => {
    const variances = [1, 2, 3, 4, 5, 6].map((seed) => {
      const trial = surfaceTrial({ size: 120, width, seed, respond: (x, noise) => surface(x) + noise });
      return (120 / 4) * pooled(trial).wald().standardError ** 2;
    });
    expect(sum(variances) / variances.length).toBeLessThan(most);
  });

  it("does as well as least squares when 20 strong covariates leave 30 subjects few residuals", () => {
    for (const seed of [1, 2, 3, 4]) {
      const trial = surfaceTrial({ size: 30, width: 20, seed, respond: (x, noise) => 10 * sum(x) + noise });
      expect(pooled(trial).wald().standardError / analyze(trial, "OLS").wald().standardError).toBeLessThan(
        1.3,
      );
    }
  });

  it("still uses a covariate in which one value is a million times too large", () => {
    const trial = surfaceTrial({
      size: 120,
      width: 1,
      respond: (x, noise) => 5 * x[0] + noise,
      covariates: (x, position) => (position === 7 ? [1e6] : x),
    });
    expect((120 / 4) * pooled(trial).wald().standardError ** 2).toBeLessThan(1.6);
  });
});

describe("POOLED on degenerate data", () => {
  const respond = (x, noise) => x[0] + noise;

  it("ignores a constant covariate and one that is always missing", () => {
    const plain = surfaceTrial({ size: 30, width: 2, respond });
    const padded = surfaceTrial({ size: 30, width: 2, respond, covariates: (x) => [...x, 7, null] });
    expectSame(resultsOf(pooled(padded)), resultsOf(pooled(plain)));
  });

  it("hardly moves when a covariate is repeated", () => {
    const plain = pooled(surfaceTrial({ size: 60, width: 2, respond }));
    const repeated = pooled(surfaceTrial({ size: 60, width: 2, respond, covariates: (x) => [...x, x[0]] }));
    expect(Math.abs(repeated.estimate - plain.estimate)).toBeLessThan(plain.wald().standardError / 4);
  });

  it.each([4, 5, 12])("answers with 30 covariates and %i subjects", (size) => {
    const results = resultsOf(pooled(surfaceTrial({ size, width: 30, respond })));
    expectFinite(results);
    expect(results.wald.standardError).toBeGreaterThan(0.1);
  });

  it("recovers the effect from a linear response without noise", () => {
    const analysis = pooled(surfaceTrial({ size: 40, width: 3, respond: (x) => 2 * x[0] - x[1] + 5 }));
    const results = resultsOf(analysis);
    expectFinite(results);
    expect(analysis.estimate).toBeCloseTo(1, 7);
    expect(codesOf(analysis)).toContain("NO_VARIATION");
    expect(results.randomization.pValue).toBe(1 / 200);
    expect(results.randomization.interval.lower).toBeCloseTo(1, 5);
    expect(results.randomization.interval.upper).toBeCloseTo(1, 5);
  });

  it.each([0, 0.3])("finds the effect %d in responses that are constant within arms", (effect) => {
    const trial = runTrial({ kind: "KK14", size: 30 });
    const analysis = pooled(withResponses(trial, (_, treated) => 0.1 + effect * treated));
    const point = { lower: effect, upper: effect };
    expectSame(resultsOf(analysis), { estimate: effect, randomization: { interval: point } });
    expect(codesOf(analysis)).toContain("NO_VARIATION");
    expect(pValueAt(analysis, effect)).toBe(1);
    expect(pValueAt(analysis, effect + 0.001)).toBeLessThan(0.05);
  });

  it("refuses an arm of one", () => {
    expect(errorOf(() => pooled(trialOf({ treated: [1], control: [2, 3, 5] }))).code).toBe(
      "INSUFFICIENT_DATA",
    );
  });

  it.each(DESIGN_KINDS)("gives no NaN in tiny trials of 0/1 responses under %s", (kind) => {
    for (let seed = 0; seed < 12; seed++) {
      const trial = runTrial({ kind, size: 5 + seed, seed, binary: true, dropout: 0.1 });
      const arms = trial.assigned.filter((_, position) => !Number.isNaN(responsesOf(trial)[position]));
      if (Math.min(sum(arms), arms.length - sum(arms)) >= 2) expectFinite(resultsOf(pooled(trial)));
    }
  });
});
