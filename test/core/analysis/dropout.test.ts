import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { analyze, Trial } from "../../../src/index.ts";

const { dropout: reference } = JSON.parse(
  readFileSync(new URL("../../fixtures/designs.json", import.meta.url), "utf8"),
);
const COINS = { design: { kind: "BERNOULLI" }, covariates: [] };
const subjects = reference.subjects.map(({ arm, x, score }, at) => ({
  arm,
  response: score,
  covariates: { x, site: "abc"[at % 3] },
}));
const X = { name: "x" };
const SITE = { name: "site", type: "CATEGORICAL", levels: ["a", "b", "c"] };
const only = (...names) =>
  subjects.map((own) => ({
    ...own,
    covariates: Object.fromEntries(names.map((name) => [name, own.covariates[name]])),
  }));

/** Null is a dropout. */
const rows = (control, treatment, more = {}) => [
  ...control.map((response) => ({ arm: "control", response, ...more })),
  ...treatment.map((response) => ({ arm: "treatment", response, ...more })),
];

function expectInterval(interval, lower, upper) {
  expect(interval.lower).toBeCloseTo(lower, 9);
  expect(interval.upper).toBeCloseTo(upper, 9);
}

describe("Lee's bounds", () => {
  test("agree with R, whichever arm is the reference", () => {
    const input = { ...COINS, subjects: only() };
    const [lower, upper] = reference.leeBounds;
    expectInterval(analyze(input).dropoutBounds, lower, upper);
    const comparison = { arm: "control", versus: "treatment" };
    expectInterval(analyze(input, { comparison }).dropoutBounds, -upper, -lower);
  });

  // Three quarters of the controls responded, so 3.75 of the 5 treated stay: 1 + 2 + 3 + 0.75 × 4, or 0.75 × 2 + 3 + 4 + 10.
  const small = { ...COINS, subjects: rows([1, 2, 3, null], [1, 2, 3, 4, 10]) };
  test.each([
    ["DIFFERENCE", 9 / 3.75 - 2, 18.5 / 3.75 - 2],
    ["RATIO", 9 / 3.75 / 2, 18.5 / 3.75 / 2],
    ["WIN_PROBABILITY", (1 / 6 + 1 / 2 + 5 / 6 + 0.75) / 3.75, (0.75 / 2 + 5 / 6 + 2) / 3.75],
  ])("trim a fraction of a subject for the %s", (measure, lower, upper) => {
    expectInterval(analyze(small, { comparison: { measure } }).dropoutBounds, lower, upper);
  });

  test("use capped values, and leave odds unbounded where trimming leaves no failure", () => {
    const capped = analyze({ ...small, outcome: { name: "y", cap: 4 } });
    expectInterval(capped.dropoutBounds, 9 / 3.75 - 2, 12.5 / 3.75 - 2);
    const binary = {
      ...COINS,
      outcome: { name: "y", type: "BINARY" },
      subjects: rows([0, 1, null, null], [0, 1, 1, 1]),
    };
    const odds = analyze(binary, { comparison: { measure: "ODDS_RATIO" } });
    expect(odds.dropoutBounds).toEqual({ lower: 1, upper: null });
  });

  test("are null if everybody responded, and for a time to event", () => {
    const whole = analyze({ ...COINS, subjects: rows([1, 2], [3, 5]) });
    expect(whole.dropout()).toMatchObject({ bounds: null, pValue: null, arms: [{ lost: 0 }, { lost: 0 }] });
    const times = analyze({ ...small, outcome: { name: "y", type: "TIME_TO_EVENT" } });
    expect(times.dropout()).toMatchObject({ bounds: null, arms: [{ lost: 1 }, { lost: 0 }] });
  });

  test("do not take a phase's dropout or level for the arm's", () => {
    const times = (count, values) => Array.from({ length: count }, () => values).flat();
    // The effect is 1 throughout. The second phase has more treated, higher values, and loses half of each arm.
    const phased = analyze({
      ...COINS,
      phases: [
        [3, 1],
        [1, 3],
        [1, 0],
      ],
      subjects: [
        ...rows(times(15, [0, 2]), times(5, [1, 3]), { phase: 1 }),
        ...rows(times(5, [10, null]), times(15, [11, null]), { phase: 2 }),
        ...rows(times(5, [50, null]), [], { phase: 3 }),
      ],
    }).dropout();
    expectInterval(phased.bounds, 1, 1);
    expect(phased).toMatchObject({
      pValue: 1,
      arms: [
        { responded: 35, lost: 5 },
        { responded: 25, lost: 15 },
      ],
    });
  });
});

describe("dropout by arm", () => {
  test("has Mantel and Haenszel's p-value", () => {
    // R's mantelhaen.test of arm, missing and site. The arms' slight skew is allowed for here, and not there.
    const design = { kind: "PERMUTED_BLOCKS", strata: ["site"] };
    const stratified = only("site").map((own) => ({ ...own, block: own.covariates.site }));
    const { pValue } = analyze({ design, covariates: [SITE], subjects: stratified }).dropout();
    expect(pValue / 0.00010758).toBeCloseTo(1, 1);
  });

  test("is tested at its level in a cluster trial, whose members leave together", () => {
    const pValues = Array.from({ length: 60 }, (_, run) => {
      const random = streamsFrom("clusters")(run, "run");
      const members = Array.from({ length: 30 }, (_, cluster) => {
        const chance = 0.8 * random.uniform();
        return Array.from({ length: 40 }, () => ({
          cluster: String(cluster),
          treated: cluster % 2 === 1,
          response: random.uniform() < chance ? null : random.uniform(),
        }));
      }).flat();
      const input = { ...COINS, clusterCovariates: [], subjects: members };
      return analyze(input, { estimator: "DIFFERENCE_IN_MEANS" }).dropout().pValue;
    });
    // A test of the members would reject about half of the time.
    expect(pValues.filter((pValue) => pValue < 0.05).length).toBeLessThan(10);
  });

  test("has bounds that weigh a cluster trial's strata as its estimate does", () => {
    const clusters = [
      ["a", "control", [0, 0, 0, 0, null]],
      ["a", "control", [0]],
      ["a", "treatment", [1]],
      ["a", "treatment", [1]],
      ["b", "control", [10]],
      ["b", "control", [10]],
      ["b", "treatment", [11, 11, 11, 11, 11, 11, 11, 11, 11, 11, 11, null, null]],
      ["b", "treatment", [11]],
    ];
    const members = clusters.flatMap(([site, arm, responses], at) =>
      responses.map((response) => ({ cluster: `k${at}`, block: site, covariates: { site }, arm, response })),
    );
    const design = { kind: "PERMUTED_BLOCKS", strata: ["site"] };
    const found = analyze(
      { design, covariates: [SITE], subjects: members },
      { estimator: "DIFFERENCE_IN_MEANS" },
    );
    // Each arm loses an eighth, so nothing is trimmed.
    const effect = 134 / 14 - 20 / 7;
    expect(found.estimate).toBeCloseTo(effect, 9);
    expectInterval(found.dropout().bounds, effect, effect);
  });

  test("counts nobody in an open window", () => {
    let now = 0;
    const outcomes = [{ name: "sales", tracked: true, windowHours: 1 }];
    const trial = new Trial({ ...COINS, seed: "window", outcomes, clock: () => new Date(1.7e12 + now) });
    for (let at = 0; at < 30; at++) trial.trackEvent(trial.enroll().sequence, { value: at });
    now += 2 * 3_600_000;
    for (let at = 0; at < 10; at++) trial.enroll();
    trial.withdraw(1, { excludeResponse: true });
    const { arms } = trial.analyze().dropout();
    const total = (fate) => arms[0][fate] + arms[1][fate];
    expect(["responded", "lost", "awaited"].map(total)).toEqual([29, 1, 10]);
    trial.excludeSubjects([2, 35]);
    expect(trial.analyze().dropout().withExcluded.subjectsUsed).toBe(29);
  });
});

describe("the effect on everybody", () => {
  test("is R's regression with the covariates centred on all who were randomized", () => {
    const { onEverybody } = analyze({ ...COINS, covariates: [X, SITE], subjects }).dropout();
    // lm_robust(score ~ treated * (x + b + c), se_type = "HC2")
    expect(onEverybody.estimate).toBeCloseTo(0.387997535672, 9);
    expect((onEverybody.interval.upper - onEverybody.interval.lower) / 2 / 0.10862211).toBeCloseTo(1.97, 2);
  });

  test("weighs strata and phases as they were randomized", () => {
    // The effect is 0 in one half and 4 in the other, where only a quarter respond. So it is 2 on everybody.
    const half = (effect, period, more) =>
      Array.from({ length: 32 }, (_, at) => ({
        treated: at % 2 === 1,
        response: (at >> 2) % period === 0 ? (at % 2) * effect + ((at >> 1) % 2) : null,
        ...more,
      }));
    const site = (name) => ({ covariates: { site: name }, block: name });
    const design = { kind: "PERMUTED_BLOCKS", strata: ["site"] };
    const stratified = analyze({
      design,
      covariates: [SITE],
      subjects: [...half(0, 1, site("a")), ...half(4, 4, site("b"))],
    });
    const phase = (number) => ({ covariates: { x: 1 }, phase: number });
    const phases = [
      [1, 1],
      [1, 1],
    ];
    const phased = analyze({
      ...COINS,
      covariates: [X],
      phases,
      subjects: [...half(0, 1, phase(1)), ...half(4, 4, phase(2))],
    });
    for (const inference of [stratified, phased]) {
      expect(inference.estimate).toBeCloseTo(0.8, 6);
      expect(inference.dropout().onEverybody.estimate).toBeCloseTo(2, 9);
    }
  });
});
