import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DESIGN_KINDS } from "../../../src/core/designs/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { plainEstimate, plainParts, plainPValue, plainStatistics, usableParts } from "./plain.ts";
import {
  analyze,
  analyzeIfPossible,
  CLASSICAL,
  codesOf,
  drawnAssignments,
  MIXED_COVARIATES,
  responsesOf,
  resultsOf,
  runTrial,
  trialOf,
  withResponses,
} from "./support.ts";

const trials = fc.record({
  kind: fc.constantFrom(...DESIGN_KINDS),
  size: fc.integer({ min: 8, max: 70 }),
  seed: fc.nat(),
  inputs: fc.subarray(MIXED_COVARIATES, { minLength: 1 }),
  dropout: fc.constantFrom(0, 0.3),
  binary: fc.boolean(),
});

/** A score test takes events for what they are, and so is not moved by a shift of one arm. */
function forAnyAnalysis(numRuns, check, { withScoreTests = true } = {}) {
  const property = fc.property(trials, fc.constantFrom(...CLASSICAL), (settings, estimator) => {
    const trial = runTrial(settings);
    const analysis = analyzeIfPossible(trial, estimator);
    fc.pre(analysis !== null && !codesOf(analysis).includes("NO_VARIATION"));
    fc.pre(withScoreTests || !analysis.wald().isScore);
    check(analysis, trial, estimator);
  });
  return fc.assert(property, { seed: 2021, numRuns });
}

/** The same structure with every number, after `change`, matched to 6 decimals. */
function nearly(value, change = (number) => number, key = "") {
  if (typeof value === "number") return expect.closeTo(change(value, key), 6);
  if (value === null || value === true) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [name, nearly(inner, change, name)]),
  );
}

/** Two of its twenty shuffles put everybody with x = 1 in one arm. */
const splitByX = {
  treated: [
    [9, 0],
    [8, 0],
    [12, 1],
  ],
  control: [
    [1, 0],
    [4, 1],
    [2, 1],
  ],
};

describe("the fast paths", () => {
  it("give the estimate of a plain fit", async () => {
    await forAnyAnalysis(200, (analysis, trial, estimator) => {
      const parts = plainParts(trial, estimator, trial.assigned, responsesOf(trial));
      expect(analysis.estimate).toBeCloseTo(plainEstimate(parts, usableParts(trial, estimator)), 9);
    });
  });

  it("give the p-value of refitting every draw, for any null effect", async () => {
    await forAnyAnalysis(
      120,
      (analysis, trial, estimator) => {
        const { assignments, exhaustive } = drawnAssignments(trial, 59);
        for (const nullEffect of [0, 0.7, -40]) {
          const statistics = plainStatistics(trial, estimator, assignments, nullEffect);
          fc.pre(!statistics.drawn.includes(null));
          expect(finish(analysis.randomization({ nullEffect, draws: 59 })).pValue).toBe(
            plainPValue(statistics, exhaustive),
          );
        }
      },
      { withScoreTests: false },
    );
  });

  it("count a draw that is collinear with the covariates as a tie", () => {
    const trial = trialOf(splitByX);
    const statistics = plainStatistics(trial, "OLS", drawnAssignments(trial, 99).assignments, 0);
    expect(statistics.drawn.filter(Number.isNaN)).toHaveLength(2);
    expect(finish(analyze(trial, "OLS").randomization()).pValue).toBe(plainPValue(statistics, true));
  });

  it("leave a draw to the pairs when its reservoir is collinear", () => {
    const trial = trialOf({
      pairs: [
        [3, 1],
        [5, 4.5],
        [2, 2.2],
        [7, 4],
      ],
      ...splitByX,
    });
    const { assignments } = drawnAssignments(trial, 999);
    expect(
      assignments.some((arms) => plainParts(trial, "OLS", arms, responsesOf(trial)).reservoir === null),
    ).toBe(true);
    expect(finish(analyze(trial, "OLS").randomization()).pValue).toBe(
      plainPValue(plainStatistics(trial, "OLS", assignments, 0), true),
    );
  });
});

describe("the randomization interval", () => {
  it("holds only what the test accepts, and ends where it starts to reject", async () => {
    await forAnyAnalysis(
      200,
      (analysis) => {
        const { estimate } = analysis;
        const pValue = (nullEffect) => finish(analysis.randomization({ nullEffect, draws: 99 })).pValue;
        const test = finish(analysis.randomization({ nullEffect: estimate, draws: 99 }));
        const { lower, upper } = finish(test.interval(0.9));
        const { standardError } = analysis.wald();
        for (const [end, outward] of [
          [lower, -standardError],
          [upper, standardError],
        ]) {
          const inside =
            end === null
              ? [1, 3, 10, 100, 1e6].map((errors) => estimate + errors * outward)
              : [0.3, 0.6, 0.8, 0.9, 0.99, 1].map((share) => estimate + share * (end - estimate));
          for (const nullEffect of inside) expect(pValue(nullEffect)).toBeGreaterThan(0.1);
          if (end !== null) expect(pValue(end + 1e-5 * outward)).toBeLessThanOrEqual(0.1);
        }
      },
      { withScoreTests: false },
    );
  });

  it("holds the tested effect exactly when its p-value accepts it", async () => {
    await forAnyAnalysis(300, (analysis) => {
      for (const nullEffect of [0, 1, 30]) {
        const test = finish(analysis.randomization({ nullEffect, draws: 99 }));
        const { lower, upper } = finish(test.interval());
        expect((lower ?? -Infinity) <= nullEffect && nullEffect <= (upper ?? Infinity)).toBe(
          test.pValue > 0.05,
        );
      }
    });
  });
});

describe("an analysis", () => {
  const isEffect = (key) => ["estimate", "lower", "upper"].includes(key);

  it("moves by c when c is added to the treated responses", async () => {
    await forAnyAnalysis(
      100,
      (analysis, trial, estimator) => {
        const shifted = analyze(
          withResponses(trial, (response, treated) => response + 250 * treated),
          estimator,
        );
        expect(resultsOf(shifted, 250.3)).toEqual(
          nearly(resultsOf(analysis, 0.3), (value, key) => (isEffect(key) ? value + 250 : value)),
        );
      },
      { withScoreTests: false },
    );
  });

  it("scales with the response's unit, and ignores its origin", async () => {
    await forAnyAnalysis(100, (analysis, trial, estimator) => {
      const converted = analyze(
        withResponses(trial, (response) => 1000 + response / 8),
        estimator,
      );
      expect(resultsOf(converted)).toEqual(
        nearly(resultsOf(analysis), (value, key) =>
          isEffect(key) || key === "standardError" ? value / 8 : value,
        ),
      );
    });
  });

  it("ignores the covariates' units and origins, and the order of their levels", async () => {
    await forAnyAnalysis(100, (analysis, trial, estimator) => {
      const convert = (value) => 1e6 * value + 1e9;
      const covariates = trial.covariates.map((covariate) => ({
        ...covariate,
        levels: covariate.levels?.toReversed() ?? null,
        cutpoints: covariate.cutpoints?.map(convert) ?? null,
      }));
      const values = trial.values.map((value, cell) => {
        const { type } = covariates[cell % covariates.length];
        return type === "NUMERIC" ? convert(value) : (type === "BOOLEAN" ? 1 : 2) - value;
      });
      expect(resultsOf(analyze({ ...trial, covariates, values }, estimator))).toEqual(
        nearly(resultsOf(analysis)),
      );
    });
  });
});
