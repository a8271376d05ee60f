import { describe, expect, it } from "vitest";
import { analyzeAll } from "../../../src/core/analysis/analyze-all.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import reference from "../../fixtures/measures.json" with { type: "json" };
import { analyze, codesOf, compare, drawnAssignments, errorOf, SEED, sum, twoArms } from "./support.ts";

const trial = experimentFromRows({
  arms: reference.arms,
  ratio: reference.ratio,
  design: { kind: "BERNOULLI" },
  covariates: [
    { name: "baseline", cutpoints: [50] },
    { name: "site", type: "CATEGORICAL", levels: [...new Set(reference.subjects.map(({ site }) => site))] },
  ],
  outcomes: [
    { name: "score" },
    { name: "improved", type: "BINARY" },
    { name: "rating", type: "ORDINAL", levels: reference.ratingLevels },
    { name: "visits", type: "RATE" },
    { name: "relapse", type: "TIME_TO_EVENT" },
  ],
  subjects: reference.subjects.map(({ arm, baseline, site, ...row }) => ({
    arm,
    covariates: { baseline, site },
    responses: [
      { response: row.score },
      { response: row.improved },
      { response: row.rating },
      { response: row.visits, exposure: row.days },
      { response: row.relapse, censored: row.relapse_censored },
    ],
  })),
});

describe.each(reference.comparisons)("$arm against $versus, beside R", ({ arm, versus, plain, lin }) => {
  it.each(plain)("gives the plain $measure of $outcome", ({ outcome, measure, ...expected }) => {
    const analysis = compare(trial, "DIFFERENCE_IN_MEANS", { arm, versus, outcome, measure });
    expect(analysis.estimate).toBeCloseTo(expected.estimate, measure === "HAZARD_RATIO" ? 7 : 10);
    expect(analysis.wald().standardError).toBeCloseTo(expected.standardError, 7);
    if (expected.pValue) expect(analysis.wald().pValue).toBeCloseTo(expected.pValue, 10);
  });

  it("gives Lin's estimate and HC2 error", () => {
    const analysis = compare(trial, "LIN", { arm, versus });
    expect(analysis.estimate).toBeCloseTo(lin.estimate, 10);
    expect(analysis.wald().standardError).toBeCloseTo(lin.standardError, 10);
  });

  it("gives the Kaplan–Meier curves", () => {
    for (const own of finish(compare(trial, "POOLED", { arm, outcome: "relapse" }).arms())) {
      expect(own.survival[0]).toEqual({ time: 0, survival: 1, atRisk: own.count });
      const { survival } = own.survival.findLast(({ time }) => time <= 30);
      expect(survival).toBeCloseTo(reference.survivalAt30[reference.arms.indexOf(own.arm)], 12);
    }
  });
});

describe.each(ESTIMATORS)("%s", (estimator) => {
  const measures = reference.comparisons[0].plain;

  it.each(measures)("has consistent results for the $measure of $outcome", ({ outcome, measure }) => {
    const analysis = compare(trial, estimator, { arm: "high", outcome, measure });
    const { interval, standardError } = analysis.wald();
    for (const end of Object.values(interval))
      expect(analysis.wald({ nullEffect: end }).pValue).toBeCloseTo(0.05, 8);
    expect(analysis.wald({ nullEffect: analysis.noEffect })).toEqual(analysis.wald());
    expect(analysis.anytimeInterval().lower).toBeLessThan(interval.lower);
    const bootstrap = finish(analysis.bootstrap({ resamples: 399 }));
    expect(Math.abs(bootstrap.standardError / standardError - 1)).toBeLessThan(0.15);

    const reversed = compare(trial, estimator, { arm: "usual", versus: "high", outcome, measure });
    const mirrored = { DIFFERENCE: -analysis.estimate, WIN_PROBABILITY: 1 - analysis.estimate }[measure];
    expect(reversed.estimate).toBeCloseTo(mirrored ?? 1 / analysis.estimate, 8);

    const [low, high] = finish(analysis.arms()).map(({ adjustedMean }) => adjustedMean);
    const fromMeans = {
      DIFFERENCE: high - low,
      RATIO: high / low,
      ODDS_RATIO: (high * (1 - low)) / (low * (1 - high)),
    }[measure];
    if (fromMeans === undefined) expect(high).toBeNull();
    else expect(fromMeans).toBeCloseTo(analysis.estimate, 8);
  });

  it("gives all results as it gives each, with Holm's correction in two families", () => {
    const results = finish(analyzeAll(trial, { estimator, seed: SEED }));
    expect(results.map(({ outcome, arm }) => `${outcome} ${arm}`).slice(0, 3)).toEqual([
      "score low",
      "score high",
      "improved low",
    ]);
    for (const { analysis, outcome, arm } of results) {
      const alone = compare(trial, estimator, { outcome, arm });
      expect(analysis.estimate).toBeCloseTo(alone.estimate, 10);
      expect(analysis.wald().standardError).toBeCloseTo(alone.wald().standardError, 10);
    }
    for (const family of [results.slice(0, 2), results.slice(2)]) {
      const pValues = family.map(({ analysis }) => analysis.wald().pValue);
      const stepped = (pValue) => pValue * pValues.filter((other) => other >= pValue).length;
      const holm = pValues.map((own) =>
        Math.min(1, Math.max(...pValues.filter((other) => other <= own).map(stepped))),
      );
      expect(family.map(({ adjustedPValue }) => adjustedPValue)).toEqual(holm);
      expect(family[0].familySize).toBe(family.length);
    }
  });
});

describe("the randomization test of a measure", () => {
  const pValueOf = (experiment, measure) =>
    finish(compare(experiment, "DIFFERENCE_IN_MEANS", { measure }).randomization()).pValue;

  function exactPValue(experiment, scores) {
    const centred = scores.map((score) => score - sum(scores) / scores.length);
    const statistic = (arms) => Math.abs(sum(centred.map((score, at) => score * arms[at])));
    const { assignments } = drawnAssignments(experiment, 1999);
    return (
      assignments.filter((arms) => statistic(arms) >= statistic(experiment.assigned) - 1e-12).length /
      assignments.length
    );
  }

  it("is Wilcoxon's for a win probability", () => {
    // R: wilcox.test(c(3, 7, 9, 200), c(1, 2, 4, 5), exact = TRUE)$p.value is 8/70.
    expect(pValueOf(twoArms({}, [1, 2, 4, 5], [3, 7, 9, 200]), "WIN_PROBABILITY")).toBeCloseTo(8 / 70, 12);
  });

  it("is the log-rank test for a hazard ratio", () => {
    const censored = (response) => ({ response, censored: true });
    const experiment = twoArms(
      { type: "TIME_TO_EVENT" },
      [1, 2, censored(3), 5],
      [2, censored(6), 7, censored(8)],
    );
    const hazard = { 1: 1 / 8, 2: 1 / 8 + 2 / 7, 5: 1 / 8 + 2 / 7 + 1 / 4, 7: 1 / 8 + 2 / 7 + 1 / 4 + 1 / 2 };
    const scores = [
      1 - hazard[1],
      1 - hazard[2],
      -hazard[2],
      1 - hazard[5],
      1 - hazard[2],
      -hazard[5],
      1 - hazard[7],
      -hazard[7],
    ];
    expect(pValueOf(experiment, "HAZARD_RATIO")).toBe(exactPValue(experiment, scores));
  });

  it("uses one rate for both arms", () => {
    const [counts, exposures] = [
      [0, 2, 1, 9, 4, 3, 6, 2],
      [1, 5, 2, 20, 3, 2, 4, 3],
    ];
    const rows = counts.map((response, at) => ({ response, exposure: exposures[at] }));
    const experiment = twoArms({ type: "RATE" }, rows.slice(0, 4), rows.slice(4));
    expect(pValueOf(experiment, "RATIO")).toBe(
      exactPValue(
        experiment,
        counts.map((count, at) => count - (27 / 40) * exposures[at]),
      ),
    );
  });

  it("points to the Wald test for an interval, or for another null effect", () => {
    const analysis = compare(trial, "POOLED", { measure: "RATIO" });
    expect(errorOf(() => finish(analysis.randomization({ draws: 19 })).interval()).message).toContain(
      "Use the Wald interval",
    );
    expect(errorOf(() => finish(analysis.randomization({ nullEffect: 1.1 }))).message).toContain(
      "Use the Wald test",
    );
    expect(errorOf(() => analysis.wald({ nullEffect: -1 })).message).toContain("above 0");
  });
});

it.each([
  [twoArms({ type: "BINARY" }, [0, 1], [0, 1]), "HAZARD_RATIO", "Use DIFFERENCE or RATIO or ODDS_RATIO"],
  [twoArms({}, [-3, 1, 4], [2, 3, 4]), "RATIO", 'arm "control" is not. Use DIFFERENCE'],
])("refuses a measure that does not suit, naming one that does (%#)", (experiment, measure, message) => {
  expect(errorOf(() => compare(experiment, "POOLED", { measure })).message).toContain(message);
});

it("caps at a quantile of the values other than 0, and says so", () => {
  // The median of 2, 4, 6, 10 and 1000 is 6.
  const analysis = analyze(
    twoArms({ capQuantile: 0.5 }, [0, 0, 2, 1000], [0, 4, 6, 10]),
    "DIFFERENCE_IN_MEANS",
  );
  expect(analysis.estimate).toBeCloseTo((4 + 6 + 6) / 4 - (2 + 6) / 4, 12);
  expect(finish(analysis.warnings())[0].message).toContain('"y" capped at 6,');
});

it("leaves out a result that lacks data, and keeps the others", () => {
  const observations = trial.observations.with(1, {
    ...trial.observations[1],
    values: trial.observations[1].values.map((value, at) => (trial.assigned[at] === 1 ? Number.NaN : value)),
  });
  const results = finish(analyzeAll({ ...trial, observations }));
  expect(results.filter(({ analysis }) => analysis === null)).toMatchObject([
    { outcome: "improved", arm: "low", adjustedPValue: null, reason: expect.stringContaining('"low" has 0') },
  ]);
});

describe("subgroups", () => {
  const whole = compare(trial, "DIFFERENCE_IN_MEANS", { arm: "high" });

  it("are each analysed as a trial of their own, and marked as exploratory", () => {
    const { levels, interactionPValue } = finish(whole.subgroups("baseline"));
    expect(levels.map(({ level }) => level)).toEqual(["below 50", "50 and above"]);
    const meanOf = (arm) => {
      const own = reference.subjects.filter(
        (subject) => subject.arm === arm && subject.baseline < 50 && subject.score !== null,
      );
      return sum(own.map(({ score }) => score)) / own.length;
    };
    expect(levels[0].analysis.estimate).toBeCloseTo(meanOf("high") - meanOf("usual"), 10);
    expect(codesOf(levels[0].analysis)).toContain("EXPLORATORY");
    // With two subgroups the test is all but Welch's, of the contrast of the four cells.
    const cells = {
      ...trial,
      arms: ["a", "b", "c", "d", "e", "f"],
      design: { ...trial.design, ratio: [1, 1, 1, 1, 1, 1] },
      assigned: trial.assigned.map((arm, at) => arm + 3 * (trial.values[2 * at] >= 50)),
    };
    expect(interactionPValue).toBeCloseTo(
      compare(cells, "DIFFERENCE_IN_MEANS", { contrast: [1, 0, -1, -1, 0, 1] }).wald().pValue,
      2,
    );
  });

  it("need a covariate with levels", () => {
    expect(errorOf(() => finish(whole.subgroups("sight"))).message).toContain('"site"');
  });
});

it("claims little of a lift that rests on one buyer in each arm", () => {
  const zeros = Array(49).fill(0);
  const wald = compare(twoArms({}, [...zeros, 2], [...zeros, 90]), "DIFFERENCE_IN_MEANS", {
    measure: "RATIO",
  }).wald();
  // One buyer against another is no evidence, whatever they spent. Wald's t on 98 degrees of freedom would give 0.008.
  expect(wald.pValue).toBeGreaterThan(0.3);
  expect(wald.interval.lower).toBeLessThan(1);
});
