import { describe, expect, it } from "vitest";
import { anytimeInterval } from "../../../src/core/analysis/intervals/anytime.ts";
import { analyze as analyzeRows } from "../../../src/library/analyze.ts";
import { analyze, randomFrom, trialOf } from "./support.ts";

const reachOf = (subjects, level = 0.95) =>
  anytimeInterval({ estimate: 0, standardError: 1, degreesOfFreedom: subjects - 2 }, subjects, level).upper;

describe("the anytime interval", () => {
  it.each([24, 50, 1000])(
    "ends where the mixture's likelihood ratio reaches 20, with %i subjects",
    (subjects) => {
      // The mixture makes the t statistic a multiple of a central one, so the ratio is one of two t densities.
      const freedom = subjects - 2;
      const density = (t, scale) => (1 + (t / scale) ** 2 / freedom) ** (-(freedom + 1) / 2) / scale;
      const end = reachOf(subjects);
      expect(density(end, Math.sqrt(1 + subjects / 40)) / density(end, 1)).toBeCloseTo(20, 8);
    },
  );

  it("is unbounded while the data are too few", () => {
    const analysis = analyze(trialOf({ treated: [5, 6, 8], control: [1, 2, 2] }), "DIFFERENCE_IN_MEANS");
    expect(analysis.anytimeInterval()).toEqual({ lower: null, upper: null });
  });

  it("is less than twice as wide as a Wald interval from 100 subjects to 200,000", () => {
    for (const subjects of [100, 1000, 200_000]) expect(reachOf(subjects) / 1.96).toBeLessThan(2);
  });

  it("seldom leaves out the truth at any look, where a fixed-sample interval often does", () => {
    const random = randomFrom("looks");
    const missed = { anytime: 0, fixed: 0 };
    for (let trial = 0; trial < 2000; trial++) {
      let [total, squares, anytime, fixed] = [0, 0, false, false];
      for (let size = 1; size <= 1000; size++) {
        const difference = random.normal();
        total += difference;
        squares += difference ** 2;
        if (size % 10 > 0) continue;
        const standardError = Math.sqrt((squares - total ** 2 / size) / (size - 1) / size);
        const fit = { estimate: total / size, standardError, degreesOfFreedom: size - 1 };
        const { lower, upper } = anytimeInterval(fit, size, 0.95);
        anytime ||= lower !== null && (lower > 0 || upper < 0);
        fixed ||= Math.abs(fit.estimate) > 1.96 * standardError;
      }
      missed.anytime += Number(anytime) / 2000;
      missed.fixed += Number(fixed) / 2000;
    }
    expect(missed.anytime).toBeLessThan(0.05);
    expect(missed.fixed).toBeGreaterThan(0.3);
  });
});

it("is unbounded until a small arm has five subjects, however alike its first few are", () => {
  const upperWith = (count) => {
    const subjects = Array.from({ length: 60 + count }, (_, at) =>
      at < 60 ? { arm: "control", response: at % 7 } : { arm: "treatment", response: 5 + at / 1000 },
    );
    const input = { design: { kind: "BERNOULLI" }, ratio: [19, 1], covariates: [], subjects };
    return analyzeRows(input, { estimator: "DIFFERENCE_IN_MEANS" }).anytimeInterval().upper;
  };
  expect([2, 4, 5].map(upperWith)).toEqual([null, null, expect.any(Number)]);
});
