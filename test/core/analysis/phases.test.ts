import { describe, expect, it } from "vitest";
import { analyzeAll } from "../../../src/core/analysis/analyze-all.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze as analyzeRows } from "../../../src/library/analyze.ts";
import designs from "../../fixtures/designs.json" with { type: "json" };
import { codesOf, compare, errorOf, randomFrom, sampleFrom, sum } from "./support.ts";

const reference = designs.phases;
const ESTIMATORS = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED", "LIN"];

const referenceInput = (subjects = reference.subjects) => ({
  arms: reference.arms,
  phases: reference.ratios,
  design: { kind: "BERNOULLI" },
  covariates: [{ name: "x" }],
  outcomes: [{ name: "score" }, { name: "bought", type: "BINARY" }, { name: "days", type: "TIME_TO_EVENT" }],
  subjects: subjects.map(({ phase, arm, x, score, bought, days, days_censored }) => ({
    phase,
    arm,
    covariates: { x },
    responses: [{ response: score }, { response: bought }, { response: days, censored: days_censored }],
  })),
});

/** Whole blocks in each phase's ratio. The response rises by `trend` with each phase, and no arm has an effect. */
function rampOf(phases, { blocks = 12, kind = "BERNOULLI", trend = 10, seed = 1 } = {}) {
  const random = randomFrom(seed);
  const arms = phases[0].map((_, arm) => "abcd"[arm]);
  const subjects = phases.flatMap((ratio, at) =>
    Array.from({ length: [blocks].flat()[at] ?? blocks }, (_, block) =>
      ratio
        .flatMap((part, arm) => Array(part).fill(arms[arm]))
        .map((arm) => ({ arm, order: random.uniform() }))
        .sort((one, other) => one.order - other.order)
        .map(({ arm }) => ({
          arm,
          phase: at + 1,
          block: kind === "BERNOULLI" ? null : `${at} ${block}`,
          covariates: { x: random.normal() + at },
          response: trend * at + random.normal(),
        })),
    ).flat(),
  );
  return { arms, phases, design: { kind }, covariates: [{ name: "x" }], subjects };
}

describe("R's results for a ramp, a late arm and a closed arm", () => {
  const orders = { arrival: reference.subjects, covariate: reference.subjects.toSorted((a, b) => a.x - b.x) };
  for (const [order, subjects] of Object.entries(orders)) {
    it.each(reference.comparisons)(`$arm against $versus, with rows in order of ${order}`, (expected) => {
      const experiment = experimentFromRows(referenceInput(subjects));
      const { arm, versus } = expected;
      const plain = (outcome, measure) =>
        compare(experiment, "DIFFERENCE_IN_MEANS", { arm, versus, outcome, measure });
      const score = plain("score");
      expect(score).toMatchObject({ phasesUsed: expected.phases, subjectsUsed: expected.subjectsUsed });
      expect(score.estimate).toBeCloseTo(expected.scoreDifference.estimate, 10);
      expect(score.wald().standardError).toBeCloseTo(expected.scoreDifference.standardError, 10);
      const [first, second] = finish(score.arms());
      expect(second.mean - first.mean).toBeCloseTo(score.estimate, 10);
      expect(plain("bought", "RATIO").estimate).toBeCloseTo(expected.boughtRatio, 10);
      expect(plain("days").estimate).toBeCloseTo(expected.daysHazardRatio.estimate, 7);
      // R's robust error lacks HC2's allowance for leverage, which adds less than 1% here.
      const excess = plain("days").wald().standardError / expected.daysHazardRatio.standardError - 1;
      expect(excess).toBeGreaterThan(0);
      expect(excess).toBeLessThan(0.01);
      for (const outcome of ["score", "bought", "days"]) expect(codesOf(plain(outcome))).toEqual([]);
    });
  }
});

describe.each(["BERNOULLI", "PERMUTED_BLOCKS", "KK14"])("under %s", (kind) => {
  const PHASES = [
    [4, 1, 0],
    [1, 1, 1],
    [1, 0, 2],
  ];

  it.each(ESTIMATORS)("no change over time moves any figure of %s", (estimator) => {
    const figures = (trend) => {
      const found = analyzeRows(rampOf(PHASES, { kind, trend }), { estimator });
      const { interval, pValue } = found.randomization({ draws: 99 });
      const intervals = [
        interval,
        found.wald().interval,
        found.anytimeInterval(),
        found.bootstrap({ resamples: 50 }).interval,
      ];
      return [found.estimate, pValue, found.relativePrecision, ...intervals.flatMap(Object.values)];
    };
    const [flat, steep] = [figures(0), figures(100)];
    for (const [at, figure] of flat.entries()) expect(steep[at]).toBeCloseTo(figure, 3);
  });

  it("an empty phase changes nothing", () => {
    const input = rampOf(
      [
        [1, 1],
        [4, 1],
      ],
      { kind, blocks: [30, 0] },
    );
    for (const estimator of ESTIMATORS) {
      const [phased, plain] = [input, { ...input, phases: null }].map((own) =>
        analyzeRows(own, { estimator }),
      );
      expect(phased.phasesUsed).toEqual([1]);
      expect(phased.wald()).toEqual(plain.wald());
      expect(phased.anytimeInterval()).toEqual(plain.anytimeInterval());
      expect(phased.randomization({ draws: 99 })).toEqual(plain.randomization({ draws: 99 }));
    }
  });
});

it("draws pairs in a phase of 1:1, and whole matches in one of 4:1", () => {
  const sample = sampleFrom(
    experimentFromRows(
      rampOf(
        [
          [4, 1],
          [1, 1],
        ],
        { kind: "KK14", blocks: 3 },
      ),
    ),
  );
  expect(sample.pairCount).toBe(3);
  expect(sample.runs).toEqual({ sizes: [5, 5, 5], slots: [5, 5, 5], treated: [1, 1, 1] });
});

it("enumerates only the assignments that keep each phase's counts", () => {
  const test = analyzeRows(
    rampOf(
      [
        [2, 1],
        [1, 1],
      ],
      { blocks: 2 },
    ),
    { estimator: "DIFFERENCE_IN_MEANS" },
  ).randomization();
  expect(test).toMatchObject({ exhaustive: true, draws: 15 * 6 });
});

it("gives no number for arms that were never open together", () => {
  const experiment = experimentFromRows(
    rampOf([
      [1, 1, 0],
      [0, 1, 1],
    ]),
  );
  const [concurrent, apart] = finish(analyzeAll(experiment));
  expect(concurrent.analysis).toMatchObject({ phasesUsed: [1], subjectsUsed: 24 });
  expect(apart.analysis).toBeNull();
  expect(apart.reason).toMatch(/"c" and "a" were never open in the same phase/);
  expect(errorOf(() => compare(experiment, "LIN", { contrast: [-2, 1, 1] })).message).toMatch(/never open/);
});

it("reads Lin's effect off at the covariates of the phases that are compared", () => {
  const input = rampOf([
    [1, 1, 0],
    [0, 1, 1],
  ]);
  const alone = { ...input, arms: ["a", "b"], phases: null, subjects: input.subjects.slice(0, 24) };
  const [phased, plain] = [input, alone].map((own) => analyzeRows(own, { estimator: "LIN" }).estimate);
  expect(phased).toBeCloseTo(plain, 10);
});

it("averages a main effect over groups that each have their own phases", () => {
  const { arms, ...input } = rampOf([
    [1, 1, 0, 0],
    [3, 1, 1, 1],
    [0, 0, 1, 2],
  ]);
  const names = ["f=0 / g=0", "f=0 / g=1", "f=1 / g=0", "f=1 / g=1"];
  const experiment = experimentFromRows({
    ...input,
    factors: ["f", "g"].map((name) => ({ name, levels: ["0", "1"] })),
    subjects: input.subjects.map((subject) => ({ ...subject, arm: names[arms.indexOf(subject.arm)] })),
  });
  const plain = (comparison) => compare(experiment, "DIFFERENCE_IN_MEANS", comparison);
  const simple = [0, 2].map((at) => plain({ versus: names[at], arm: names[at + 1] }).estimate);
  expect(plain({ factor: "g" }).estimate).toBeCloseTo(sum(simple) / 2, 10);
  expect(plain({ factor: "f" }).phasesUsed).toEqual([2]);
});

it("keeps the anytime interval's prior when the ratio changes", () => {
  const found = analyzeRows(
    rampOf(
      [
        [4, 1],
        [1, 1],
      ],
      { blocks: [20, 50] },
    ),
    { estimator: "OLS" },
  );
  const { standardError, degreesOfFreedom } = found.wald();
  // The 100 subjects at 1:1 tell 0.25 / 0.16 times as much as the 100 at 4:1.
  const share = 40 / (40 + 100 + 156.25);
  const t = (found.anytimeInterval().upper - found.estimate) / standardError;
  const ratio = (degreesOfFreedom + t * t) / (degreesOfFreedom + share * t * t);
  expect(Math.sqrt(share) * ratio ** ((degreesOfFreedom + 1) / 2)).toBeCloseTo(20, 6);
});

it("draws the arms' histograms with the same weights for the phases", () => {
  const experiment = experimentFromRows(
    rampOf(
      [
        [9, 1],
        [1, 1],
      ],
      { trend: 100, blocks: 20 },
    ),
  );
  const early = finish(compare(experiment, "OLS").histograms()).map(({ bins }) => {
    const countOf = (some) => sum(some.map(({ count }) => count));
    return countOf(bins.filter(({ lower }) => lower < 50)) / countOf(bins);
  });
  // The phases weigh 18 and 10.
  for (const share of early) expect(share).toBeCloseTo(18 / 28, 1);
});

it("checks the arms' counts against each phase's own ratio", () => {
  const input = rampOf(
    [
      [4, 1],
      [1, 1],
    ],
    { blocks: 40 },
  );
  const messages = (phases) => analyzeRows({ ...input, phases }).warnings.map(({ message }) => message);
  expect(messages(input.phases)).toEqual([]);
  expect(
    messages([
      [4, 1],
      [4, 1],
    ])[0],
  ).toMatch(/sizes in phase 2 are 40 in "a" and 40 in "b".* at 4:1/);
});

it("does not take a late phase's short follow-up for selective censoring", () => {
  const input = rampOf(
    [
      [9, 1],
      [1, 1],
    ],
    { blocks: [30, 150] },
  );
  const random = randomFrom(2);
  const subjects = input.subjects.map((subject) => {
    const [time, end] = [
      -50 * Math.log(random.uniform()),
      (subject.phase === 1 ? 50 : 5) + 20 * random.uniform(),
    ];
    return {
      ...subject,
      covariates: { x: random.normal() },
      response: Math.min(time, end),
      censored: end < time,
    };
  });
  const timed = { ...input, subjects, outcome: { name: "days", type: "TIME_TO_EVENT" } };
  const ignoring = { ...timed, phases: null, subjects: subjects.map(({ phase, ...rest }) => rest) };
  const codes = (own) => analyzeRows(own).warnings.map(({ code }) => code);
  expect(codes(timed)).toEqual([]);
  expect(codes(ignoring)).toContain("SELECTIVE_CENSORING");
});

it("does not take a late phase's missing responses for dropout that depends on the arm", () => {
  const input = rampOf(
    [
      [9, 1],
      [1, 1],
    ],
    { blocks: [30, 150] },
  );
  const subjects = input.subjects.map(({ arm, phase, response }, at) => ({
    arm,
    phase,
    response: phase === 2 && at % 4 < 2 ? null : response,
  }));
  const { warnings } = analyzeRows({ ...input, covariates: [], subjects });
  expect(warnings.map(({ code }) => code)).toEqual(["MISSING_RESPONSES"]);
  expect(warnings[0].message).toContain('75 of 180 in "b" and 75 of 420 in "a"');
});

it.each([
  [{ ratio: [1, 1] }, "ratio", /not both/],
  [{ phases: [] }, "phases", /has none/],
  [
    {
      phases: [
        [1, 1],
        [0, 0],
      ],
    },
    "phases.1",
    /whole number for each/,
  ],
  [{ phases: [[1, 1], [1]] }, "phases.1", /whole number for each/],
  [{ phases: [[1, 1]] }, "subjects.2.phase", /from 1 to 1, but got 2/],
  [{ phases: null }, "subjects.2.phase", /needs phases/],
  [
    {
      phases: [
        [1, 1],
        [1, 0],
      ],
    },
    /^subjects\.\d\.phase/,
    /"b" was not open in phase 2/,
  ],
  [{ design: { kind: "EFRON" } }, "design.kind", /EFRON keeps one ratio/],
  [{ design: { kind: "BCRD" } }, "design.kind", /BCRD keeps one ratio/],
  [
    {
      design: { kind: "KK14" },
      subjects: [
        { arm: "a", phase: 1, pair: "p" },
        { arm: "b", phase: 2, pair: "p" },
      ],
      covariates: [],
    },
    "subjects.1.pair",
    /spans two phases/,
  ],
])("refuses %j", (change, path, message) => {
  const [field] = errorOf(() =>
    experimentFromRows({
      ...rampOf(
        [
          [1, 1],
          [2, 1],
        ],
        { blocks: 1 },
      ),
      ...change,
    }),
  ).details.fields;
  expect(field.path).toMatch(path);
  expect(field.message).toMatch(message);
});
