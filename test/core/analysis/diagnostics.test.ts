import { describe, expect, it } from "vitest";
import { withSubjectNames } from "../../../src/core/analysis/diagnostics/outliers.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { DESIGN_KINDS } from "../../../src/core/designs/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze, codesOf, randomFrom, runTrial, withResponses } from "./support.ts";

/** `describe` gives a subject's covariates and response, from its arm, a normal x and a source of randomness. */
function coinTrial(size, describe, { seed = 1, kind = "BERNOULLI", armAt = null } = {}) {
  const random = randomFrom(seed);
  const subjects = Array.from({ length: size }, (_, position) => {
    const treated = armAt?.(position, random) ?? random.uniform() < 0.5;
    const x = random.normal();
    const { response = x + random.normal(), ...covariates } = describe({ treated, x, random, position });
    return { treated, response, covariates: { x, ...covariates } };
  });
  const covariates = Object.keys(subjects[0].covariates).map((name) => ({ name, required: false }));
  return experimentFromRows({ design: { kind }, covariates, subjects });
}

const messageOf = (trial, code, estimator = "POOLED") =>
  finish(analyze(trial, estimator).warnings()).find((warning) => warning.code === code)?.message;

describe("a covariate that gives the arm away", () => {
  const copies = {
    "a copy": ({ treated }) => Number(treated),
    "a copy with one mistake in twenty": ({ treated, position }) => Number(treated !== (position % 20 === 0)),
    "a timer that only one arm saw": ({ treated, random }) => (treated ? 30 + random.normal() : null),
    "a timer that is 0 in control": ({ treated, random }) => (treated ? Math.exp(2 * random.normal()) : 0),
    "a code with treatment in the middle": ({ treated, random }) => (treated ? 2 : 1 + 2 * random.below(2)),
  };

  it.each(Object.entries(copies))("is named: %s", (_, page) => {
    const trial = coinTrial(80, (subject) => ({ page: page(subject) }));
    expect(messageOf(trial, "ARM_PREDICTABLE")).toContain('told from "page",');
  });

  it("is named with the others that it needs", () => {
    const trial = coinTrial(200, ({ treated, x, random }) => ({
      total: x + 0.2 * treated,
      age: random.normal(),
    }));
    expect(messageOf(trial, "ARM_PREDICTABLE")).toContain('told from "x" and "total",');
  });

  it("never leaves a rejected effect inside the randomization interval", () => {
    let rejections = 0;
    for (let seed = 0; seed < 12; seed++) {
      const describe = ({ treated, x, random }) => ({
        page: treated ? 30 + random.normal() : null,
        response: x + treated + random.normal(),
      });
      const test = finish(analyze(coinTrial(60, describe, { seed }), "POOLED").randomization({ draws: 199 }));
      const { lower, upper } = finish(test.interval(0.8));
      expect((lower ?? 0) <= 0 && 0 <= (upper ?? 0)).toBe(test.pValue > 0.2);
      rejections += Number(test.pValue <= 0.2);
    }
    expect(rejections).toBeGreaterThan(0);
  });
});

describe("an assignment that the design would hardly make", () => {
  const warningFor = (size, kind, armAt) =>
    messageOf(
      coinTrial(size, () => ({}), { kind, armAt }),
      "UNLIKELY_ASSIGNMENT",
      "OLS",
    );

  it("is told by its counts, as the binomial distribution has them", () => {
    const treating = (count) => (position) => (position * count) % 100 < count;
    // 33 of 100 has a two-sided chance of 0.00087, and 34 of 0.0018.
    expect(warningFor(100, "BERNOULLI", treating(33))).toContain('67 in "control" and 33 in "treatment"');
    expect(warningFor(100, "BERNOULLI", treating(34))).toBeUndefined();
    for (const kind of ["EFRON", "BCRD"]) expect(warningFor(100, kind, treating(42))).toContain(kind);
  });

  it.each(["BERNOULLI", "BCRD", "EFRON", "ATKINSON", "KK14"])("is told by its course under %s", (kind) => {
    expect(warningFor(1000, kind, (position) => position < 700)).toBeDefined();
    const drifting = (position) => (position % 3 === 0) === position < 500;
    expect(warningFor(1000, kind, drifting)).toMatch(/bunched/);
  });

  it("is told by a short outage in a long trial", () => {
    const outage = (position) => (position >= 2000 && position < 2040 ? false : null);
    expect(warningFor(5000, "BERNOULLI", outage)).toMatch(/bunched/);
  });
});

describe("an outlying response", () => {
  const withErrors = (errors) =>
    coinTrial(200, ({ treated, x, random, position }) => ({
      response: 5 * x + 0.5 * treated + random.normal() + (errors[position] ?? 0),
    }));

  it.each(ESTIMATORS)("is named under %s, though the covariate hides it", (estimator) => {
    expect(messageOf(withErrors({ 16: 30 }), "OUTLYING_RESPONSE", estimator)).toContain("subject no. 17 (");
    expect(codesOf(analyze(withErrors({}), estimator))).toEqual([]);
  });

  it("does not hide behind another", () => {
    const warning = finish(analyze(withErrors({ 1: -40, 16: 30 }), "OLS").warnings()).at(-1);
    expect(warning.subjects).toEqual([1, 16]);
    expect(withSubjectNames(warning, ["$&", "B"]).message).toMatch(/of \$& \(.*\) and of B \(/);
  });
});

describe("dropout", () => {
  const losing = (chance) =>
    coinTrial(600, (subject) => (subject.random.uniform() < chance(subject) ? { response: null } : {}));

  it("is said to leave the effect on the responders", () => {
    const trial = losing(() => 0.3);
    expect(codesOf(analyze(trial, "POOLED"))).toEqual(["MISSING_RESPONSES"]);
    expect(messageOf(trial, "MISSING_RESPONSES")).toContain("the effect on those who responded");
  });

  it.each([
    ["the arm", ({ treated }) => (treated ? 0.4 : 0.15)],
    ['"x"', ({ x }) => 1 / (1 + Math.exp(1 + x))],
    ['"x"', ({ x }) => (Math.abs(x) > 1.2 ? 0.7 : 0.1)],
  ])("is selective when it depends on %s", (cause, chance) => {
    expect(messageOf(losing(chance), "SELECTIVE_DROPOUT")).toContain(`depends on ${cause}.`);
  });
});

describe.each(ESTIMATORS)("%s", (estimator) => {
  it("claims nothing when only the buyers have a response", () => {
    const trial = coinTrial(600, ({ random }) => ({ response: random.uniform() < 0.06 ? 1 : null }));
    const analysis = analyze(trial, estimator);
    const unbounded = { lower: null, upper: null };
    expect(finish(finish(analysis.randomization()).interval())).toEqual(unbounded);
    expect(analysis.wald().interval).toEqual(unbounded);
    expect(messageOf(trial, "NO_VARIATION", estimator)).toMatch(/Every response is 1.*record a 0/);
  });

  it("has an unbounded anytime interval until each arm has five events", () => {
    const trial = runTrial({ kind: "BCRD", size: 400 });
    const withEvents = (count) => {
      const left = [count, 30];
      return withResponses(trial, (response, arm) => (left[arm]-- > 0 ? Math.exp(response) : 0));
    };
    expect(analyze(withEvents(4), estimator).anytimeInterval().upper).toBeNull();
    expect(analyze(withEvents(5), estimator).anytimeInterval().upper).toBeGreaterThan(0);
  });

  it("gives each arm's size, mean and standard deviation", () => {
    const trial = coinTrial(7, ({ position }) => ({ response: position }), { armAt: (at) => at < 3 });
    expect(finish(analyze(trial, estimator).arms())).toMatchObject([
      { count: 4, mean: 4.5, standardDeviation: Math.sqrt(5 / 3) },
      { count: 3, mean: 1, standardDeviation: 1 },
    ]);
  });
});

it("sees unequal variances that a strong covariate hides", () => {
  const describe = ({ treated, x, random }) => ({ response: 5 * x + (1 + treated) * random.normal() });
  const trial = coinTrial(300, describe, { armAt: (position) => position % 5 === 0 });
  expect(codesOf(analyze(trial, "OLS"))).toContain("UNEQUAL_VARIANCES");
});

it("raises few false alarms on clean trials of every design", () => {
  const checks = ["ARM_PREDICTABLE", "UNLIKELY_ASSIGNMENT", "OUTLYING_RESPONSE", "SELECTIVE_DROPOUT"];
  const trials = DESIGN_KINDS.flatMap((kind) =>
    Array.from({ length: 40 }, (_, seed) =>
      runTrial({ kind, size: 60, seed: `${kind} ${seed}`, dropout: 0.2 }),
    ),
  );
  const alarms = trials.filter((trial) =>
    codesOf(analyze(trial, "POOLED")).some((code) => checks.includes(code)),
  );
  expect(alarms.length / trials.length).toBeLessThan(0.02);
});

it("names long arms in full, where only their ends differ", () => {
  const arms = ["gain", "loss"].map(
    (framing) => `reminder=weekly / incentive=ten dollars / framing=${framing}`,
  );
  const subjects = Array.from({ length: 200 }, (_, at) => ({ arm: arms[Number(at < 40)], response: at % 7 }));
  const trial = experimentFromRows({ design: { kind: "BERNOULLI" }, arms, covariates: [], subjects });
  expect(messageOf(trial, "UNLIKELY_ASSIGNMENT")).toContain(`160 in "${arms[0]}" and 40 in "${arms[1]}"`);
});
