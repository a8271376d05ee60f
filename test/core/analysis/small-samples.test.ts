import { describe, expect, it } from "vitest";
import { analyzeAll } from "../../../src/core/analysis/analyze-all.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze as analyzeFile, caseText } from "../../files/support.ts";
import { codesOf, compare, randomFrom, sum, twoArms } from "./support.ts";

const PLAIN = "DIFFERENCE_IN_MEANS";
const events = (count, size, amount = 1) =>
  Array.from({ length: size }, (_, at) => (at < count ? amount : 0));
const binary = (x0, n0, x1, n1) => twoArms({ type: "BINARY" }, events(x0, n0), events(x1, n1));
const near = (value) => (value === null ? null : expect.closeTo(value, value > 10 ? 2 : 4));
const holds = ({ lower, upper }, effect) => (lower ?? effect) <= effect && effect <= (upper ?? effect);

describe("a binary outcome", () => {
  // From R: the likelihood maximized under each effect by optimize(), and the ends found by uniroot().
  it.each([
    [[1, 100, 0, 100], "DIFFERENCE", -0.0546678, 0.0273609, 0.317311],
    [[1, 100, 0, 100], "RATIO", 0, 12.0295, 0.317311],
    [[1, 100, 0, 100], "ODDS_RATIO", 0, 12.1959, 0.317311],
    [[0, 100, 1, 100], "RATIO", 1 / 12.0295, null, 0.317311],
    [[99, 100, 100, 100], "ODDS_RATIO", 1 / 12.1959, null, 0.317311],
    [[18, 360, 0, 40], "DIFFERENCE", -0.0776853, 0.0382775, 0.148363],
    [[2, 360, 3, 40], "DIFFERENCE", 0.0131749, 0.193442, 0.0090446],
    [[2, 360, 3, 40], "RATIO", 2.2317, 99.164, 0.0090446],
    [[48, 80, 56, 70], "ODDS_RATIO", 1.28157, 5.69132, 0.00825829],
  ])("has a score interval for %j by %s", (counts, measure, lower, upper, pValue) => {
    for (const estimator of ESTIMATORS.filter((name) => name !== "OLS" || counts[1] === counts[3])) {
      expect(compare(binary(...counts), estimator, { measure }).wald()).toMatchObject({
        isScore: true,
        interval: { lower: near(lower), upper: near(upper) },
        pValue: near(pValue),
      });
    }
  });

  it("has Wilson's limits when nobody has had the event, and reaches 1 when the arms are wholly apart", () => {
    const square = (1.959964 ** 2 * 200) / 199;
    expect(compare(binary(0, 100, 0, 100), PLAIN).wald().interval.upper).toBeCloseTo(
      square / (100 + square),
      5,
    );
    expect(compare(binary(0, 20, 20, 20), PLAIN).wald().interval.upper).toBeCloseTo(1, 6);
  });

  it.each(ESTIMATORS)(
    "has a randomization interval as wide under %s, which agrees with its test",
    (estimator) => {
      const analysis = compare(binary(1, 100, 0, 100), estimator);
      expect(finish(finish(analysis.randomization()).interval())).toEqual({
        lower: near(-0.0546678),
        upper: near(0.0273609),
      });
      expect(finish(analysis.randomization({ nullEffect: 0.01 })).pValue).toBeGreaterThan(0.05);
      for (const count of [4, 5, 6, 7]) {
        const test = finish(compare(binary(0, 30, count, 30), estimator).randomization({ draws: 499 }));
        expect(holds(finish(test.interval()), 0)).toBe(test.pValue > 0.05);
      }
    },
  );

  it.each([
    [30, 30],
    [180, 20],
  ])("has a coverage of 0.93 or more with %i and %i subjects, summed over all counts", (n0, n1) => {
    const chances = (size, share) => {
      const all = [(1 - share) ** size];
      for (let count = 1; count <= 24; count++)
        all.push((all[count - 1] * Math.max(0, size - count + 1) * share) / (count * (1 - share)));
      return all;
    };
    const known = new Map();
    const intervalOf = (x0, x1, measure) => {
      const key = `${x0} ${x1} ${measure}`;
      if (!known.has(key))
        known.set(key, compare(binary(x0, n0, x1, n1), PLAIN, { measure }).wald().interval);
      return known.get(key);
    };
    const shares = [0.002, 0.008, 0.02, 0.05];
    for (const [p0, p1] of shares.flatMap((one) => shares.map((other) => [one, other]))) {
      for (const [measure, effect] of Object.entries({ DIFFERENCE: p1 - p0, RATIO: p1 / p0 })) {
        const covered = chances(n0, p0).flatMap((first, x0) =>
          chances(n1, p1).map((second, x1) =>
            first * second > 1e-5 && holds(intervalOf(x0, x1, measure), effect) ? first * second : 0,
          ),
        );
        expect(sum(covered)).toBeGreaterThan(0.93);
      }
    }
  });

  it("gives Holm's correction p-values that hold for a small arm without events", () => {
    const arms = { a: events(18, 360), b: events(0, 40), c: events(2, 40), d: events(2, 40) };
    const experiment = experimentFromRows({
      arms: Object.keys(arms),
      ratio: [9, 1, 1, 1],
      design: { kind: "BERNOULLI" },
      covariates: [],
      outcome: { name: "y", type: "BINARY" },
      subjects: Object.entries(arms).flatMap(([arm, own]) => own.map((response) => ({ arm, response }))),
    });
    expect(finish(analyzeAll(experiment, { estimator: PLAIN }))[0].adjustedPValue).toBeCloseTo(
      3 * 0.148363,
      4,
    );
  });
});

describe.each(ESTIMATORS)("an arm without events, under %s", (estimator) => {
  it("keeps its own value, and has a ratio on the side of 1 that the data show", () => {
    const analysis = compare(binary(18, 360, 0, 40), estimator, { measure: "RATIO" });
    // Two events were to be expected.
    expect(analysis.estimate).toBeCloseTo(1 / 5, 8);
    expect(finish(analysis.arms()).map(({ mean }) => mean)).toEqual([expect.closeTo(0.05, 12), 0]);
    expect(codesOf(analysis)).toContain("ARM_WITHOUT_EVENTS");
    expect(codesOf(compare(binary(18, 360, 1, 40), estimator, { measure: "RATIO" }))).not.toContain(
      "ARM_WITHOUT_EVENTS",
    );
    expect(codesOf(compare(binary(0, 20, 20, 20), estimator))).not.toContain("ARM_WITHOUT_EVENTS");
    const spent = compare(twoArms({}, [0, 0, 0, 0], [3, 8, 9, 9]), estimator, { measure: "RATIO" });
    expect(codesOf(spent)).toContain("ARM_WITHOUT_EVENTS");
    expect(spent.wald().interval.upper).toBeNull();
  });

  it("has a rate ratio like that of Poisson counts", () => {
    const rows = (counts) => counts.map((response) => ({ response, exposure: 2 }));
    const experiment = twoArms({ type: "RATE" }, rows(events(8, 500)), rows(events(0, 500)));
    // R: poisson.test(c(0, 8), c(1000, 1000)) has p = 0.0078. The score limit is qt(0.975, 998)^2 / 8, times the
    // counts' dispersion.
    const { pValue, interval } = compare(experiment, estimator).wald();
    expect(pValue).toBeCloseTo(0.0078, 2);
    expect(interval).toEqual({ lower: 0, upper: near((1.962344 ** 2 / 8) * (1 - 8 / 500)) });
  });

  it("has the log-rank test, and a hazard ratio with one limit", () => {
    const arm = (first) =>
      Array.from({ length: 20 }, (_, at) => first + 2 * at).map((response) => ({
        response,
        censored: ![3, 7, 11, 19, 27, 33].includes(response),
      }));
    const analysis = compare(twoArms({ type: "TIME_TO_EVENT" }, arm(1), arm(2)), estimator);
    // R: survdiff(Surv(time, event) ~ arm) has a chi-square of 6, and 2 * pt(-sqrt(6), 38) is this.
    expect(analysis.wald()).toMatchObject({ pValue: expect.closeTo(0.0190272, 6), interval: { lower: 0 } });
    expect(analysis.estimate).toBeCloseTo(1 / 13, 6);
    expect(analysis.wald({ nullEffect: analysis.wald().interval.upper }).pValue).toBeCloseTo(0.05, 8);
    expect(finish(analysis.arms())[1].survival.at(-1).survival).toBe(1);
  });

  it("claims nothing of a ratio while no arm has any", () => {
    const censored = [1, 2, 3].map((response) => ({ response, censored: true }));
    for (const analysis of [
      compare(binary(0, 10, 0, 10), estimator, { measure: "RATIO" }),
      compare(twoArms({ type: "TIME_TO_EVENT" }, censored, censored), estimator),
    ]) {
      expect(analysis.estimate).toBe(1);
      expect(analysis.wald()).toMatchObject({ pValue: expect.closeTo(1, 2), interval: { upper: null } });
    }
  });
});

it("does not take a small arm's lack of large purchases for an effect", () => {
  const random = randomFrom("revenue");
  const spend = (size) =>
    Array.from({ length: size }, () => (random.uniform() < 0.05 ? Math.exp(1.5 * random.normal()) : 0));
  const trials = Array.from({ length: 200 }, () => twoArms({}, spend(900), spend(100)));
  const rate = (measure, smallSample) =>
    trials.filter((trial) => compare(trial, PLAIN, { measure }).wald({ smallSample }).pValue <= 0.05).length /
    200;
  expect(rate("DIFFERENCE", false)).toBeGreaterThan(0.12);
  expect(rate("DIFFERENCE", true)).toBeLessThan(0.065);
  expect(rate("RATIO", true)).toBeLessThan(0.065);
});

it("gives a win probability of 1 in a small trial Wilcoxon's statistic and Wilson's limit", () => {
  const { pValue, interval } = compare(twoArms({}, [1, 2, 3, 4, 5], [6, 7, 8, 9, 10]), PLAIN, {
    measure: "WIN_PROBABILITY",
  }).wald();
  // R: 2 * pt(-12.5 / sqrt(25 * 11 / 12), 8), and 1 / (1 + qt(0.975, 8)^2 * 11 / 75).
  expect(pValue).toBeCloseTo(0.031074, 5);
  expect(interval).toEqual({ lower: near(0.561822), upper: 1 });
});

describe.each(ESTIMATORS)("rounding error, under %s", (estimator) => {
  it.each(["ratio", "difference"])("is no %s of rates at a fixed price", (measure) => {
    const options = { estimator, outcome: ["revenue"], exposure: ["orders"], measure: [measure] };
    const [{ inference }] = analyzeFile(caseText("fixed-price"), options).results;
    expect(inference).toMatchObject({
      estimate: measure === "ratio" ? 1 : 0,
      wald: { pValue: 1 },
      randomization: { pValue: 1 },
      summary: { verdict: null },
    });
  });

  it.each(["DIFFERENCE", "RATIO", "WIN_PROBABILITY"])("is no %s between sums and their totals", (measure) => {
    const sums = Array.from({ length: 30 }, (_, at) => 100.3 + at - (100 + at));
    const analysis = compare(twoArms({}, Array(30).fill(0.3), sums), estimator, { measure });
    expect(analysis.estimate).toBe(analysis.noEffect);
    expect(analysis.wald().pValue).toBe(1);
    expect(finish(analysis.randomization({ draws: 99 })).pValue).toBe(1);
  });

  it("breaks no ties", () => {
    const arm = (tied) => [0.1, 0.2, ...Array(20).fill(tied), 0.5];
    expect(
      compare(twoArms({}, arm(0.3), arm(0.1 + 0.2)), estimator, { measure: "WIN_PROBABILITY" }).estimate,
    ).toBe(0.5);
    expect(
      compare(twoArms({ type: "TIME_TO_EVENT" }, arm(0.3), arm(0.1 + 0.2)), estimator).estimate,
    ).toBeCloseTo(1, 10);
  });
});

describe("a cap", () => {
  it.each([{ capQuantile: ["0.99"] }, { cap: ["100"] }])("leaves a fixed price as it is, with %j", (cap) => {
    const options = { ...cap, outcome: ["revenue"], exposure: ["orders"] };
    const [{ inference }] = analyzeFile(caseText("capped-ratio"), options).results;
    expect(inference).toMatchObject({ estimate: 1, wald: { pValue: 1 } });
  });

  it("at a quantile is an observed value below the largest", () => {
    const buyers = Array.from({ length: 98 }, (_, at) => at + 1);
    const analysis = compare(twoArms({ capQuantile: 0.99 }, [...buyers, 0], [0, 0, 0, 5e6]), PLAIN);
    expect(finish(analysis.arms())[1].mean).toBe(98 / 4);
  });

  it("at an amount shrinks the exposure of those above it", () => {
    const rows = (pairs) => pairs.map(([response, exposure]) => ({ response, exposure }));
    const experiment = twoArms(
      { type: "RATE", cap: 10 },
      rows([
        [4, 2],
        [6, 3],
      ]),
      rows([
        [40, 8],
        [2, 4],
      ]),
    );
    const analysis = compare(experiment, PLAIN);
    expect(analysis.estimate).toBeCloseTo((10 + 2) / (2 + 4) / 2, 12);
    expect(finish(analysis.warnings()).find(({ code }) => code === "CAPPED_OUTCOME").message).toContain(
      "capped at 10.",
    );
  });

  it.each([{ cap: 0 }, { cap: 5, capQuantile: 0.9 }, { cap: 5, type: "BINARY" }])(
    "of %j is refused",
    (outcome) => {
      expect(() => twoArms(outcome, [0, 1], [0, 1])).toThrow(/cap/i);
    },
  );
});

it("tests ten small subgroups by the least sum of their squared normal deviates", () => {
  const levels = [..."0123456789"];
  const experiment = experimentFromRows({
    design: { kind: "BERNOULLI" },
    covariates: [{ name: "site", type: "CATEGORICAL", levels }],
    subjects: levels.flatMap((site, s) =>
      [0, 1, 2, 3, 4, 5].map((i) => ({
        covariates: { site },
        treated: i % 2 === 1,
        response: ((i * i * 7 + s * s * 3 + i * s) % 11) + (i % 2) * (s % 4) * 3,
      })),
    ),
  });
  // R: t.test() in each site, and the least sum over a fine grid of common effects.
  expect(finish(compare(experiment, PLAIN).subgroups("site")).interactionPValue).toBeCloseTo(0.12242, 4);
});
