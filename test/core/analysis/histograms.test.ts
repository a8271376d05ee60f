import { describe, expect, it } from "vitest";
import { analyzeExperiment } from "../../../src/core/analysis/analyze.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { finish } from "../../../src/core/math/work.ts";

/** The responses go to the two arms in turn. */
function binsOf(responses, outcome = {}) {
  const subjects = responses.map((response, at) => ({
    arm: at % 2 ? "treatment" : "control",
    ...(typeof response === "object" ? response : { response }),
  }));
  const experiment = experimentFromRows({
    subjects,
    design: { kind: "BERNOULLI" },
    outcome: { name: "y", ...outcome },
  });
  return finish(finish(analyzeExperiment(experiment)).histograms())?.map(({ bins }) => bins);
}
const counts = (arms) => arms.map((bins) => bins.map(({ count }) => count));

describe("the arms' histograms", () => {
  it("give each of a few whole numbers a bin, and each level even if nobody has it", () => {
    expect(counts(binsOf([1, 2, 1, 4, 2, 4]))).toEqual([
      [2, 1, 0, 0],
      [0, 1, 0, 2],
    ]);
    const ordinal = { type: "ORDINAL", levels: ["poor", "fair", "good"] };
    expect(counts(binsOf(["poor", "fair", "fair", "poor", "poor", "fair"], ordinal))).toEqual([
      [2, 1, 0],
      [1, 2, 0],
    ]);
  });

  it.each([
    ["tenths, which fall on the edges", (at) => (at % 17) / 10],
    ["an outlier", (at) => (at === 7 ? 1e9 : Math.sin(at))],
    ["mostly zeros", (at) => (at % 5 ? 0 : at / 7)],
    ["a large origin", (at) => 1e12 + Math.sin(at)],
    ["tiny negative values", (at) => -1e-9 * at],
  ])("count each response once, in shared bins, with %s", (_, valueAt) => {
    const values = Array.from({ length: 400 }, (_, at) => valueAt(at));
    const arms = binsOf(values);
    expect(arms[0].length).toBeGreaterThan(7);
    expect(arms[0].length).toBeLessThanOrEqual(25);
    const binOf = (value) =>
      arms[0].findIndex(({ lower, upper }) => (lower === upper ? value === lower : value < upper));
    for (const [arm, bins] of arms.entries()) {
      const own = values.filter((_, at) => at % 2 === arm);
      const expected = arms[0].map((bin) => ({ ...bin, count: 0 }));
      for (const value of own) expected.at(binOf(value)).count++;
      expect(bins).toEqual(expected);
      expect(Math.min(...own)).toBeGreaterThanOrEqual(bins[0].lower);
      expect(Math.max(...own)).toBeLessThanOrEqual(bins.at(-1).upper);
    }
  });

  it("hold each exposed subject's own rate", () => {
    const rows = [
      [2, 2],
      [6, 2],
      [4, 2],
      [3, 1],
      [0, 0],
      [2, 1],
    ].map(([response, exposure]) => ({ response, exposure }));
    expect(counts(binsOf(rows, { type: "RATE" }))).toEqual([
      [1, 1, 0],
      [0, 1, 2],
    ]);
  });
});
