import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { strataOf } from "../../../src/core/analysis/sample/strata.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze as analyzeFile, caseText } from "../../files/support.ts";
import {
  analyze,
  codesOf,
  compare,
  errorOf,
  randomFrom,
  resultsOf,
  runTrial,
  withResponses,
} from "./support.ts";

const near = (values, digits = 8) => values.map((value) => expect.closeTo(value, digits));
const figuresOf = (analysis) => [analysis.estimate, analysis.wald().standardError];
const categorical = (name, levels) => ({ name, type: "CATEGORICAL", levels });

describe("three strata whose arms are in the ratios 9:1:0, 1:1:1 and 1:0:2", () => {
  const trial = experimentFromRows({
    arms: ["a", "b", "c"],
    design: { kind: "PERMUTED_BLOCKS", strata: ["phase"] },
    covariates: [{ name: "x" }, categorical("phase", ["1", "2", "3"])],
    outcomes: [
      { name: "score" },
      { name: "bought", type: "BINARY" },
      { name: "days", type: "TIME_TO_EVENT" },
    ],
    subjects: parse(caseText("phases"), { columns: true }).map((row) => ({
      arm: row.arm,
      covariates: { x: row.x, phase: row.phase },
      responses: [
        { response: row.score },
        { response: row.bought },
        { response: row.days, censored: row.days_censored === "True" },
      ],
    })),
  });

  // From R: lm_robust (HC2) with a term for each stratum, coxph with strata, and wilcox.test and survfit with its weights.
  describe.each([
    {
      versus: "a",
      arm: "b",
      used: 457,
      DIFFERENCE_IN_MEANS: [0.165470249651, 0.190917862168],
      OLS: [0.041986643527, 0.123077736007],
      LIN: [0.0438316842555, 0.125443398914],
      bought: [0.261254312732, 0.436460348821],
      wins: 0.548792240278,
      hazard: [0.684835976606, 0.143287139158],
      survival: [0.248731479026, 0.387623760506],
    },
    {
      versus: "a",
      arm: "c",
      used: 343,
      DIFFERENCE_IN_MEANS: [0.833359647104, 0.16022587982],
      OLS: [0.660774515082, 0.109720723951],
      LIN: [0.660909551073, 0.109991913894],
      bought: [0.37363071174, 0.520329744743],
      wins: 0.664585454167,
      hazard: [0.607714962968, 0.122117000865],
      survival: [0.136406017946, 0.254342736283],
    },
    {
      versus: "b",
      arm: "c",
      used: 160,
      DIFFERENCE_IN_MEANS: [0.55582537944, 0.233055279577],
      OLS: [0.35131198254, 0.172494771452],
      LIN: [0.352060150331, 0.172883848428],
      bought: [0.428571428571, 0.481927710843],
      wins: 0.592708496323,
      hazard: [0.939442289232, 0.183798027262],
      survival: [0.282071323738, 0.316895488932],
    },
  ])("$arm against $versus", ({ arm, versus, ...expected }) => {
    const plain = (more) => compare(trial, "DIFFERENCE_IN_MEANS", { arm, versus, ...more });

    it.each(["DIFFERENCE_IN_MEANS", "OLS", "LIN"])("gives R's estimate and error by %s", (estimator) => {
      const analysis = compare(trial, estimator, { arm, versus });
      expect(figuresOf(analysis)).toEqual(near(expected[estimator]));
      expect(analysis.subjectsUsed).toBe(expected.used);
    });

    it("gives nearly that of OLS by POOLED, as the response is linear", () => {
      const [estimate, error] = figuresOf(compare(trial, "POOLED", { arm, versus }));
      expect(Math.abs(estimate - expected.OLS[0])).toBeLessThan(error / 4);
      expect(error / expected.OLS[1]).toBeCloseTo(1, 1);
    });

    it("weighs the arms' means as it weighs their ratio", () => {
      const analysis = plain({ outcome: "bought", measure: "RATIO" });
      expect(finish(analysis.arms()).map(({ mean }) => mean)).toEqual(near(expected.bought));
      expect(analysis.estimate).toBeCloseTo(expected.bought[1] / expected.bought[0], 8);
    });

    it("ranks and follows subjects within their strata", () => {
      expect(plain({ measure: "WIN_PROBABILITY" }).estimate).toBeCloseTo(expected.wins, 8);
      const analysis = plain({ outcome: "days" });
      expect(analysis.estimate).toBeCloseTo(expected.hazard[0], 7);
      // R's robust error has no correction for small samples.
      expect(analysis.wald().standardError / expected.hazard[1]).toBeCloseTo(1.005, 1.7);
      const curves = finish(analysis.arms()).map(({ survival }) =>
        survival.findLast(({ time }) => time <= 20),
      );
      expect(curves.map(({ survival }) => survival)).toEqual(near(expected.survival));
    });

    it.each(ESTIMATORS)("has adjusted means that differ by the estimate of %s", (estimator) => {
      const analysis = compare(trial, estimator, { arm, versus });
      const [low, high] = finish(analysis.arms()).map(({ adjustedMean }) => adjustedMean);
      expect(high - low).toBeCloseTo(analysis.estimate, 8);
    });
  });

  it.each(ESTIMATORS)("gives the same results by %s whatever each stratum's level", (estimator) => {
    const raised = withResponses(
      trial,
      (value, _, position) => value + 50 * trial.values[2 * position + 1] ** 2,
    );
    const numbers = (experiment) =>
      JSON.stringify(resultsOf(analyze(experiment, estimator), 0.1))
        .match(/-?[\d.]+(e-\d+)?/g)
        .map(Number);
    expect(numbers(raised)).toEqual(near(numbers(trial), 5));
  });

  it("says who is left out, and does not blame the strata for telling the arm", () => {
    const warnings = finish(compare(trial, "POOLED", { arm: "c" }).warnings());
    expect(warnings.map(({ code }) => code)).toEqual(["UNEQUAL_SHARES", "STRATA_LEFT_OUT"]);
  });

  it("compares within strata in each subgroup too", () => {
    const { levels } = finish(
      compare(trial, "DIFFERENCE_IN_MEANS", { arm: "c", versus: "b" }).subgroups("phase"),
    );
    expect(levels.map(({ analysis }) => analysis?.estimate)).toEqual([
      undefined,
      expect.closeTo(0.55582537944, 8),
      undefined,
    ]);
  });
});

describe("a file whose schools have different shares", () => {
  const text = caseText("stratum-shares");

  it.each([{ design: "PERMUTED_BLOCKS", strata: ["school"] }, { block: "school" }])(
    "gives R's result with %j",
    (options) => {
      for (const estimator of ["DIFFERENCE_IN_MEANS", "OLS", "LIN"]) {
        const { estimate, wald } = analyzeFile(text, { ...options, estimator });
        expect([estimate, wald.standardError]).toEqual(near([0.522236842105, 0.216448117707]));
      }
      expect(analyzeFile(text, options).estimate).toBeCloseTo(0.522236842105, 6);
    },
  );
});

/** Each block is a text of its arms, such as "TCCC". */
function blocksOf(blocks, respond, design = {}) {
  const subjects = blocks.flatMap((arms, block) =>
    [...arms].map((arm, at) => ({
      block: `${block}`,
      treated: arm === "T",
      response: respond(block, at, arm === "T"),
    })),
  );
  return experimentFromRows({ design: { kind: "PERMUTED_BLOCKS", ...design }, covariates: [], subjects });
}

describe("blocks", () => {
  const noise = (block, at) => Math.sin(7 * block + 3 * at * at);

  it.each(ESTIMATORS)("take a time trend out of the error of %s", (estimator) => {
    const blocks = Array.from({ length: 12 }, (_, block) => ["TCCT", "CTCT", "TTCC"][block % 3]);
    const [flat, rising] = [0, 10].map((slope) =>
      analyze(
        blocksOf(blocks, (block, at) => noise(block, at) + slope * block),
        estimator,
      ),
    );
    expect(figuresOf(rising)).toEqual(near(figuresOf(flat)));
  });

  it("give the paired t test when they are pairs", () => {
    const differences = [1, 4, 2, 7, 1];
    const trial = blocksOf(
      Array(5).fill("TC"),
      (block, _, treated) => block ** 3 + treated * differences[block],
    );
    // The differences have a mean of 3 and a variance of 6.5.
    expect(analyze(trial, "DIFFERENCE_IN_MEANS").wald()).toMatchObject({
      standardError: expect.closeTo(Math.sqrt(6.5 / 5), 10),
      degreesOfFreedom: expect.closeTo(4, 10),
    });
  });

  it("lose nobody when few of their members respond", () => {
    const trial = blocksOf(Array(8).fill("TCCT"), (block, at) => (at === block % 4 ? block : null));
    expect(analyze(trial, "DIFFERENCE_IN_MEANS")).toMatchObject({
      estimate: expect.closeTo(0, 10),
      subjectsUsed: 8,
    });
  });

  it("are strata where the design could not have made them", () => {
    const blocks = ["TTTC", "TCCC", "TTTC", "TCCC", "TT"];
    const trial = blocksOf(
      blocks,
      (block, at, treated) => 9 * (block % 2) + treated + (block < 2 ? 0 : at / 100),
    );
    expect(analyze(trial, "POOLED")).toMatchObject({ estimate: expect.closeTo(0.99, 10), subjectsUsed: 16 });
  });

  it("are refused when none has both arms", () => {
    const error = errorOf(() => analyze(blocksOf(["TTT", "CCC", "TT", "CC"], noise), "OLS"));
    expect(error.message).toContain("from strata that have responses in all of them");
  });

  it("stay in their stratum when a member is corrected or erased", () => {
    const trial = runTrial({ kind: "PERMUTED_BLOCKS", size: 60, design: { strata: ["smoker"] } });
    const changed = { ...trial, values: trial.values.slice() };
    const other = trial.blocks.find((block) => block > 0);
    changed.values[1] = 1 - changed.values[1];
    changed.values.fill(Number.NaN, 4 * other, 4 * other + 4);
    expect(strataOf(trial).count).toBe(2);
    expect(strataOf(changed)).toEqual(strataOf(trial));
  });
});

it("gives LIN one coefficient for each site when an arm lacks some", () => {
  const random = randomFrom("sites");
  const levels = Array.from({ length: 40 }, (_, site) => `s${site}`);
  const rows = Array.from({ length: 120 }, () => [random.below(40), random.below(2), random.normal()]);
  const [level, steep] = [0, 100].map((gap) =>
    analyze(
      experimentFromRows({
        design: { kind: "BERNOULLI" },
        covariates: [categorical("site", levels)],
        subjects: rows.map(([site, arm, noise]) => ({
          covariates: { site: levels[site] },
          treated: arm === 1,
          response: gap * site + noise,
        })),
      }),
      "LIN",
    ),
  );
  expect(figuresOf(steep)).toEqual(near(figuresOf(level), 6));
  expect(codesOf(steep)).toContain("UNSEEN_LEVEL");
});

it("keeps LIN's precision when one subject in a stratum lacks a covariate", () => {
  const inputs = [
    { name: "age", required: false },
    { name: "smoker", type: "BOOLEAN" },
  ];
  const trial = runTrial({ kind: "PERMUTED_BLOCKS", size: 80, inputs, design: { strata: ["smoker"] } });
  const values = trial.values.map((value, at) => (at === 0 ? Number.NaN : value || 0));
  const [lin, ols] = ["LIN", "OLS"].map((estimator) => figuresOf(analyze({ ...trial, values }, estimator)));
  expect(lin).toEqual(near(ols, 1.3));
});

it("gives R's hazard ratio with Efron's rule for tied times", () => {
  const { estimate, wald } = analyzeFile(caseText("tied-times"), { response: "week", event: ["quit"] });
  expect([estimate, wald.standardError]).toEqual(near([0.51422346706, 0.121735029834], 7));
});

it("gives the same intervals by two routes that differ only in their rounding", () => {
  for (let seed = 1; seed <= 10; seed++) {
    const random = randomFrom(seed);
    // Each site's first two blocks lose a response, one from each arm, so that the weights tie.
    const subjects = ["a", "b", "c"].flatMap((site, at) =>
      [[0, 1, 1, 0], [1, 0, 0, 1], ...Array(3 + at + seed).fill([0, 0, 1, 1])].flatMap((arms, block) =>
        arms.map((arm, place) => ({
          treated: arm === 1,
          block: `${site}${block}`,
          covariates: { site },
          response: block < 2 && place === 3 ? null : at + (1 + arm) * random.normal(),
        })),
      ),
    );
    const trial = experimentFromRows({
      design: { kind: "PERMUTED_BLOCKS", strata: ["site"], blockSizes: [4] },
      covariates: [categorical("site", ["a", "b", "c"])],
      subjects,
    });
    // The strata have their own terms, so LIN has nothing more to adjust for.
    const [plain, lin] = ["DIFFERENCE_IN_MEANS", "LIN"].map((estimator) => {
      const analysis = analyze(trial, estimator);
      const { standardError, degreesOfFreedom } = analysis.wald();
      return [standardError, degreesOfFreedom, finish(analysis.bootstrap({ resamples: 50 })).standardError];
    });
    expect(lin).toEqual(near(plain));
  }
});
