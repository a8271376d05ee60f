import { describe, expect, it } from "vitest";
import { analyzeExperiment } from "../../../../src/core/analysis/analyze.ts";
import { DESIGN_KINDS } from "../../../../src/core/designs/types.ts";
import { finish, OPERATIONS_PER_SLICE } from "../../../../src/core/math/work.ts";
import { drawnAssignments, errorOf, responsesOf, runTrial, trialOf, withResponses } from "../support.ts";
import { denseRidge, denseSample, denseStatistic, dot } from "./dense.ts";
import { intervalOf, pooled, pValueAt, surfaceTrial } from "./support.ts";

function plainPValue(trial, statisticOf, draws) {
  const { assignments, exhaustive } = drawnAssignments(trial, draws);
  const observed = statisticOf(trial.assigned);
  const extreme = assignments.filter((arms) => statisticOf(arms) >= observed * (1 - 1e-9)).length;
  return exhaustive ? extreme / assignments.length : (1 + extreme) / (1 + assignments.length);
}

function expectEndsToMatchTheTest(analysis, level, draws = 199) {
  const { lower, upper } = intervalOf(analysis, level, draws);
  const hair = 1e-7 * (upper - lower);
  const alpha = 1 - level + 1e-12;
  for (const inside of [lower, lower + hair, upper - hair, upper]) {
    expect(pValueAt(analysis, inside, draws)).toBeGreaterThan(alpha);
  }
  for (const outside of [lower - hair, upper + hair]) {
    expect(pValueAt(analysis, outside, draws)).toBeLessThanOrEqual(alpha);
  }
}

describe.each(DESIGN_KINDS)("POOLED's randomization test under %s", (kind) => {
  const trial = runTrial({ kind, size: 36, seed: kind, dropout: 0.1 });

  it.each([0, 0.8])("agrees with dense algebra about the effect %d", (effect) => {
    expect(pValueAt(pooled(trial), effect)).toBe(plainPValue(trial, denseStatistic(trial, effect), 199));
  });

  it.each([0.95, 0.6, 0.02])("changes its verdict at the ends of the %d interval", (level) => {
    expectEndsToMatchTheTest(pooled(trial), level);
  });
});

describe("POOLED's randomization test", () => {
  const respond = (x, noise) => x[0] + x[0] ** 2 + noise;

  it("is exact: over all assignments, no level is exceeded", () => {
    const trial = trialOf({
      pairs: [
        [3, 1],
        [2, 2.5],
        [9, 7],
        [4, 4.2],
      ],
      treated: [1, 6],
      control: [0, 5],
    });
    const { assignments } = drawnAssignments(trial, 199);
    const pValues = assignments.map((arms) => {
      const responses = responsesOf(trial).map((response, position) => response + 2 * arms[position]);
      return pValueAt(
        pooled(withResponses({ ...trial, assigned: Uint8Array.from(arms) }, (_, __, at) => responses[at])),
        2,
      );
    });
    // 2⁴ × 6 assignments, each tied only with its mirror image.
    const expected = Array.from({ length: 96 }, (_, rank) => (2 * Math.floor(rank / 2) + 2) / 96);
    expect(pValues.toSorted((left, right) => left - right)).toEqual(expected);
  });

  it("has an unbounded interval when too few assignments exist to reject anything", () => {
    const analysis = pooled(trialOf({ treated: [5, 6, 9], control: [1, 2, 4] }));
    expect(intervalOf(analysis)).toEqual({ lower: null, upper: null });
    expect(pValueAt(analysis, 1e9)).toBe(2 / 20);
    expectEndsToMatchTheTest(analysis, 0.8);
  });

  it("agrees with dense algebra over several batches of draws", () => {
    const trial = runTrial({ kind: "KK14", size: 30 });
    expect(pValueAt(pooled(trial), 0.5, 4100)).toBe(plainPValue(trial, denseStatistic(trial, 0.5), 4100));
  });

  it("draws its null distribution around the estimate, in the response's units", () => {
    const analysis = pooled(
      surfaceTrial({ size: 200, width: 2, respond: (x, noise) => 50 * respond(x, noise) }),
    );
    const { observed, bins } = finish(analysis.randomization({ nullEffect: 3 })).nullDistribution();
    const { standardError } = analysis.wald();
    expect(Math.abs(observed - (analysis.estimate - 3))).toBeLessThan(standardError / 10);
    expect(bins.at(-1).upper / standardError).toBeGreaterThan(2.5);
    expect(bins.at(-1).upper / standardError).toBeLessThan(5);
  });

  it("uses the residuals of a fixed fit in a large trial", () => {
    const trial = surfaceTrial({ size: 2000, width: 1, respond });
    const { terms, arms, responses } = denseSample(trial);
    const untreated = responses.map((response, row) => response - 0.95 * arms[row]);
    const { residuals } = denseRidge(
      terms,
      untreated,
      terms[0].map((_, column) => (column ? 1e8 : Infinity)),
    );
    const analysis = pooled(trial);
    expect(pValueAt(analysis, 0.95, 99)).toBe(
      plainPValue(trial, (drawn) => Math.abs(dot(residuals, drawn)), 99),
    );
    expectEndsToMatchTheTest(analysis, 0.95);
  });

  it.each([
    [1999, 999999],
    [2000, 999999],
    [2000, 1e9],
  ])("loses nothing to a wild covariate value, among %d subjects at %d", (size, wild) => {
    for (const row of [0, 1]) {
      const covariates = ([x], position) => [position === row ? wild : 50 + 10 * x];
      const analysis = pooled(
        surfaceTrial({ size, width: 1, respond: ([x], noise) => 2 * x + noise, covariates }),
      );
      const { lower, upper } = intervalOf(analysis, 0.95, 999);
      // With x explained, the noise has variance 1. Left unexplained, it would make this 2.2 times as wide.
      expect((upper - lower) / (2 * 1.96 * Math.sqrt(4 / size))).toBeLessThan(1.15);
    }
  });

  it("refuses an interval that would take minutes, and says how many draws it allows", () => {
    const analysis = pooled(surfaceTrial({ size: 1900, width: 12, respond }));
    const test = finish(analysis.randomization({ draws: 20_000 }));
    expect(errorOf(() => finish(test.interval())).details).toEqual({ limit: "pooledIntervalDraws" });
  });
});

describe("POOLED's work", () => {
  it("gives the same results when interleaved", () => {
    const analysis = pooled(runTrial({ kind: "KK14", size: 60 }));
    const test = finish(analysis.randomization({ draws: 299 }));
    const start = () => [test.interval(0.9), test.interval(0.99), analysis.bootstrap({ resamples: 50 })];
    const works = start();
    const results = [];
    while (results.filter(Boolean).length < works.length) {
      for (const [at, work] of works.entries()) {
        const step = work.next();
        if (step.done) results[at] ??= step.value;
      }
    }
    expect(results).toEqual(start().map(finish));
  });

  it("pauses often, even at its widest", () => {
    const trial = surfaceTrial({ size: 100, width: 120, respond: (x, noise) => x[0] + noise });
    const analysis = pooled(trial);
    const works = [
      analyzeExperiment(trial, { estimator: "POOLED" }),
      analysis.randomization(),
      analysis.bootstrap(),
    ];
    const longest = works.flatMap((work) => [...work]).reduce((most, count) => Math.max(most, count));
    expect(longest).toBeLessThanOrEqual(OPERATIONS_PER_SLICE);
  });
});
