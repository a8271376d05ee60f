import { describe, expect, it } from "vitest";
import { analyzeExperiment, DEFAULT_INFERENCE_SEED } from "../../../src/core/analysis/analyze.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish, OPERATIONS_PER_SLICE } from "../../../src/core/math/work.ts";
import { analyze, CLASSICAL, errorOf, resultsOf, runTrial, sum, trialOf } from "./support.ts";

const UNBOUNDED = { lower: null, upper: null };
const matched = runTrial({ kind: "KK21_STEPWISE", size: 120, dropout: 0.1 });

/** Advances each piece of work by one step in turn. */
function interleave(works) {
  const results = new Map();
  while (results.size < works.length) {
    for (const work of works.filter((each) => !results.has(each))) {
      const step = work.next();
      if (step.done) results.set(work, step.value);
    }
  }
  return works.map((work) => results.get(work));
}

function* testWithInterval(analysis, options) {
  const test = yield* analysis.randomization(options);
  return [test.pValue, yield* test.interval(), test.nullDistribution()];
}

describe.each(ESTIMATORS)("an analysis by %s", (estimator) => {
  it.each(["KK21_STEPWISE", "ATKINSON", "MINIMIZATION"])(
    "answers the same under %s, whatever else runs beside it",
    (kind) => {
      const trial = runTrial({ kind, size: 90, dropout: 0.1 });
      const questions = [
        (analysis) => testWithInterval(analysis, { draws: 299 }),
        (analysis) => analysis.bootstrap({ resamples: 99 }),
        (analysis) => testWithInterval(analysis, { draws: 99, nullEffect: 1 }),
        (analysis) => analysis.bootstrap({ resamples: 60 }),
      ];
      const shared = analyze(trial, estimator);
      expect(interleave(questions.map((ask) => ask(shared)))).toEqual(
        questions.map((ask) => finish(ask(analyze(trial, estimator)))),
      );
    },
  );

  it("draws from its seed, and changes nothing in the experiment", () => {
    const before = structuredClone(matched);
    const byDefault = finish(analyzeExperiment(matched, { estimator }));
    expect(byDefault.seed).toBe(DEFAULT_INFERENCE_SEED);
    expect(resultsOf(analyze(matched, estimator, DEFAULT_INFERENCE_SEED))).toEqual(resultsOf(byDefault));
    expect(resultsOf(analyze(matched, estimator, "other")).randomization).not.toEqual(
      resultsOf(byDefault).randomization,
    );
    expect(matched).toEqual(before);
  });

  it("has unbounded intervals when draws or resamples are too few for the level", () => {
    const analysis = analyze(matched, estimator);
    const interval = (draws, level) => finish(finish(analysis.randomization({ draws })).interval(level));
    expect(interval(18, 0.95)).toEqual(UNBOUNDED);
    expect(interval(19, 0.95).lower).toBeLessThan(analysis.estimate);
    expect(interval(9, 0.9).upper).toBeGreaterThan(analysis.estimate);
    expect(finish(analysis.bootstrap({ resamples: 38 })).interval).toEqual(UNBOUNDED);
    expect(finish(analysis.bootstrap({ resamples: 39 })).interval.upper).toBeGreaterThan(analysis.estimate);
  });
});

describe("the arguments", () => {
  const analysis = analyze(matched, "OLS");
  const pathsOf = (action) => errorOf(action).details.fields.map(({ path }) => path);

  it("are refused by name", () => {
    expect(pathsOf(() => analysis.wald({ nullEffect: Number.NaN, level: 95 }))).toEqual([
      "nullEffect",
      "level",
    ]);
    expect(pathsOf(() => finish(analysis.randomization({ nullEffect: 1e300, draws: 0 })))).toEqual([
      "nullEffect",
      "draws",
    ]);
    expect(pathsOf(() => finish(analysis.bootstrap({ level: 0, resamples: 2.5 })))).toEqual([
      "level",
      "resamples",
    ]);
    expect(pathsOf(() => finish(finish(analysis.randomization()).interval(1)))).toEqual(["level"]);
    expect(pathsOf(() => analysis.anytimeInterval({ level: -1 }))).toEqual(["level"]);
    expect(pathsOf(() => analyze(matched, "MEDIAN"))).toEqual(["estimator"]);
  });

  it("admit 100,000 draws, and no more", () => {
    expect(finish(analysis.randomization({ draws: 100_000 })).draws).toBe(100_000);
    expect(errorOf(() => finish(analysis.randomization({ draws: 100_001 }))).code).toBe("LIMIT_EXCEEDED");
    expect(errorOf(() => finish(analysis.bootstrap({ resamples: 100_001 }))).code).toBe("LIMIT_EXCEEDED");
  });
});

describe("the null distribution", () => {
  it("counts every draw once, in the response's units", () => {
    const trial = trialOf({ treated: [10, 20], control: [0, 0] });
    // Less the null effect the responses are 4, 14, 0, 0, and the six splits differ by ±9 or ±5.
    const { observed, bins } = finish(
      analyze(trial, "DIFFERENCE_IN_MEANS").randomization({ nullEffect: 6 }),
    ).nullDistribution();
    expect([observed, bins[0].lower, bins.at(-1).upper]).toEqual(
      [9, -9, 9].map((value) => expect.closeTo(value, 10)),
    );
    expect(bins.map(({ count }) => count)).toEqual([3, 0, 3]);
  });
});

describe.each(CLASSICAL)("a large analysis by %s", (estimator) => {
  const inputs = Array.from({ length: 30 }, (_, index) => ({ name: `x${index}`, cutpoints: [0] }));

  it.each(["BCRD", "MINIMIZATION", "ATKINSON"])(
    "pauses within every slice under %s, and agrees with Wald",
    (kind) => {
      const trial = runTrial({ kind, size: 5000, inputs, dropout: 0.1, plannedSize: 3000 });
      const steps = [];
      const run = (work) => {
        for (;;) {
          const { done, value } = work.next();
          if (done) return value;
          steps.push(value);
        }
      };
      const analysis = run(analyzeExperiment(trial, { estimator }));
      const [, randomization] = run(testWithInterval(analysis, { draws: 999 }));
      const bootstrap = run(analysis.bootstrap({ resamples: 999 }));

      expect(steps.every((operations) => operations >= 0 && operations <= OPERATIONS_PER_SLICE)).toBe(true);
      expect(sum(steps)).toBeGreaterThan(2 * 4500 * 999);
      const width = ({ lower, upper }) =>
        (upper - lower) / (analysis.wald().interval.upper - analysis.wald().interval.lower);
      expect(Math.abs(width(bootstrap.interval) - 1)).toBeLessThan(0.12);
      // The design has balanced what a difference in means leaves in its standard error.
      if (estimator === "DIFFERENCE_IN_MEANS" && kind !== "BCRD")
        expect(width(randomization)).toBeLessThan(0.95);
      else expect(Math.abs(width(randomization) - 1)).toBeLessThan(0.12);
    },
  );
});
