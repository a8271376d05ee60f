import * as fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { ESTIMATORS } from "../../../src/core/analysis/types.ts";
import { finish } from "../../../src/core/math/work.ts";
import { expectSame } from "./pooled/support.ts";
import {
  analyze,
  codesOf,
  compare,
  drawnAssignments,
  errorOf,
  responsesOf,
  resultsOf,
  runTrial,
  SEED,
  sum,
  withResponses,
} from "./support.ts";

const FACTORS = [
  { name: "diet", levels: ["no", "yes"] },
  { name: "drug", levels: ["no", "yes"] },
];
const X = [{ name: "x" }];

/** Every order of the items, with repeats. */
const orders = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, at) => orders(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

/** The chance of each assignment, by dealing out every block's slots in every order. */
function enumerate(trial, groups) {
  const responders = [...trial.assigned.keys()].filter(
    (position) => !Number.isNaN(responsesOf(trial)[position]),
  );
  let chances = new Map([[trial.assigned.join(), 1]]);
  const deal = (members, slots) => {
    const next = new Map();
    const all = orders(slots);
    for (const [key, chance] of chances) {
      for (const order of all) {
        const arms = key.split(",");
        for (const [at, member] of members.entries()) arms[member] = order[at];
        next.set(arms.join(), (next.get(arms.join()) ?? 0) + chance / all.length);
      }
    }
    chances = next;
  };
  const actual = (members) => members.map((member) => trial.assigned[member]);
  for (const group of groups) {
    const own = responders.filter((position) => group.includes(trial.assigned[position]));
    const blocks = [...Map.groupBy(own, (position) => trial.blocks[position]).values()];
    const slots = group.flatMap((arm) => Array(trial.design.ratio[arm]).fill(arm));
    for (const members of blocks.filter(({ length }) => length > 1)) {
      deal(members, trial.design.kind === "KK14" ? slots : actual(members));
    }
    const singles = blocks.filter(({ length }) => length === 1).flat();
    deal(singles, actual(singles));
  }
  return chances;
}

describe("the null draws of a small trial", () => {
  const cases = fc.constantFrom(
    [{ kind: "KK14", ratio: [1, 1, 1] }, { contrast: [0, -1, 1] }, [[1, 2]]],
    [{ kind: "KK14", ratio: [2, 1, 1] }, {}, [[0, 1]]],
    [{ kind: "KK14", ratio: [2, 2, 1] }, {}, [[0, 1]]],
    [{ kind: "KK14", ratio: [1, 3], size: 7 }, {}, [[0, 1]]],
    [
      { kind: "KK14", factors: FACTORS },
      { factor: "diet" },
      [
        [0, 2],
        [1, 3],
      ],
    ],
    [{ kind: "PERMUTED_BLOCKS", ratio: [2, 1, 1], design: { blockSizes: [4] } }, {}, [[0, 1]]],
  );

  it("are every assignment that the blocks allow, each with its own chance", () => {
    const property = fc.property(cases, fc.nat(), ([{ design, ...settings }, comparison, groups], seed) => {
      const matching = { burnIn: 2, lambda: 0.9 };
      const trial = runTrial({
        size: 9,
        seed,
        inputs: X,
        dropout: 0.15,
        design: design ?? matching,
        ...settings,
      });
      const expected = enumerate(trial, groups);
      const { assignments, exhaustive } = drawnAssignments(trial, 5000, SEED, comparison);
      expect(exhaustive).toBe(true);
      const drawn = Map.groupBy(assignments, (arms) => arms.join());
      expect(drawn.size).toBe(expected.size);
      for (const [key, { length }] of drawn)
        expect(length / assignments.length).toBeCloseTo(expected.get(key), 10);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("are sampled with the same chances", () => {
    const subjects = Array.from({ length: 30 }, (_, at) => ({
      treated: at % 2 === 0,
      response: at,
      block: `b${at >> 1}`,
    }));
    const trial = experimentFromRows({ ratio: [2, 1], design: { kind: "KK14" }, covariates: [], subjects });
    const pairs = drawnAssignments(trial, 400).assignments.flatMap((arms) => arms.join("").match(/../g));
    const shares = Object.values(Object.groupBy(pairs, String)).map(({ length }) => length / pairs.length);
    expect(pairs).not.toContain("11");
    // 6,000 pairs, so each third has a standard error of 0.006.
    expect(shares.map((share) => Math.abs(share - 1 / 3) < 0.025)).toEqual([true, true, true]);
  });
});

describe("the studentized test", () => {
  it.each([
    ["POOLED", { kind: "KK14", ratio: [2, 1], size: 12 }, {}],
    ["LIN", { kind: "BERNOULLI", ratio: [1, 1, 1], size: 14 }, {}],
    ["OLS", { kind: "BCRD", factors: FACTORS, size: 12, plannedSize: 12 }, { factor: "drug" }],
  ])("of %s is exact: over all assignments, no level is exceeded", (estimator, settings, comparison) => {
    const trial = runTrial({ inputs: X, ...settings });
    const { assignments } = drawnAssignments(trial, 1999, SEED, comparison);
    const pValues = assignments.map((arms) => {
      const redrawn = withResponses(
        { ...trial, assigned: Uint8Array.from(arms) },
        (response, arm) => response + 2 * (arm % 2),
      );
      return finish(compare(redrawn, estimator, comparison).randomization({ nullEffect: 2 })).pValue;
    });
    expect(new Set(pValues).size).toBeGreaterThan(10);
    for (const level of new Set(pValues)) {
      expect(pValues.filter((pValue) => pValue <= level).length / pValues.length).toBeCloseTo(level, 10);
    }
  });

  it("is the permutation test of Welch's t, for a difference in means", () => {
    const trial = withResponses(
      runTrial({ kind: "BCRD", ratio: [2, 1], size: 12, plannedSize: 12 }),
      (y, arm) => y * (1 + arm),
    );
    const welch = (arms) => {
      const [control, treated] = [0, 1].map((arm) => {
        const own = [...responsesOf(trial)].filter((_, at) => arms[at] === arm);
        const mean = sum(own) / own.length;
        return { mean, variance: sum(own.map((y) => (y - mean) ** 2)) / (own.length - 1) / own.length };
      });
      return Math.abs(treated.mean - control.mean) / Math.sqrt(treated.variance + control.variance);
    };
    const { assignments } = drawnAssignments(trial, 1999);
    const extreme = assignments.filter((arms) => welch(arms) >= welch(trial.assigned) - 1e-9);
    expect(finish(analyze(trial, "DIFFERENCE_IN_MEANS").randomization()).pValue).toBe(extreme.length / 495);
  });

  it.each(["DIFFERENCE_IN_MEANS", "OLS"])(
    "of %s changes its verdict at the ends of its interval",
    (estimator) => {
      const analysis = analyze(runTrial({ kind: "BERNOULLI", ratio: [4, 1], size: 100 }), estimator);
      const pValueAt = (nullEffect) => finish(analysis.randomization({ nullEffect, draws: 199 })).pValue;
      const { lower, upper } = finish(finish(analysis.randomization({ draws: 199 })).interval());
      expect(
        [lower - 1e-6, lower + 1e-6, upper - 1e-6, upper + 1e-6].map((effect) => pValueAt(effect) > 0.05),
      ).toEqual([false, true, true, false]);
    },
  );
});

describe.each(ESTIMATORS)("%s with several arms", (estimator) => {
  it.each(["KK21_STEPWISE", "BERNOULLI", "PERMUTED_BLOCKS"])(
    "ignores the size of a third arm's effect under %s",
    (kind) => {
      const trial = runTrial({ kind, ratio: [1, 1, 1], size: 120, dropout: 0.1, inputs: X });
      const shifted = withResponses(trial, (response, arm) => response + (arm === 2 ? 1000 : 0));
      expectSame(resultsOf(analyze(shifted, estimator)), resultsOf(analyze(trial, estimator)));
    },
  );

  it.each(["KK14", "BERNOULLI"])(
    "gives a main effect that averages over the other factor under %s",
    (kind) => {
      const trial = runTrial({ kind, factors: FACTORS, size: 160, dropout: 0.1, inputs: X });
      const mainEffect = (experiment) => compare(experiment, estimator, { factor: "diet" });
      const shifted = withResponses(trial, (response, arm) => response + [0, 100, 10, 130][arm]);
      expect(mainEffect(shifted).estimate - mainEffect(trial).estimate).toBeCloseTo((10 + 30) / 2, 7);
      expect(mainEffect(shifted).wald().standardError).toBeCloseTo(mainEffect(trial).wald().standardError, 7);
      const { wald, randomization } = resultsOf(mainEffect(trial));
      expect(Math.abs(randomization.interval.lower - wald.interval.lower)).toBeLessThan(wald.standardError);
      expect(finish(mainEffect(trial).arms()).map(({ arm }) => arm)).toEqual(["no", "yes"]);
    },
  );

  it("gives any contrast, without a randomization test", () => {
    const trial = runTrial({ kind: "BERNOULLI", factors: FACTORS, size: 100 });
    const contrast = [1, -1, -1, 1];
    const shifted = withResponses(trial, (response, arm) => response + [0, 100, 10, 130][arm]);
    const analysis = compare(trial, estimator, { contrast });
    expect(compare(shifted, estimator, { contrast }).estimate - analysis.estimate).toBeCloseTo(20, 7);
    expect(
      compare(trial, estimator, { contrast: contrast.map((weight) => weight / 4) }).wald().pValue,
    ).toBeCloseTo(analysis.wald().pValue, 7);
    expect(errorOf(() => finish(analysis.randomization())).message).toContain("Use the Wald test");
  });
});

it("gives OLS the HC2 error when the shares differ", () => {
  const trial = runTrial({ kind: "BERNOULLI", ratio: [4, 1], size: 60, inputs: X });
  const design = new Matrix([...trial.assigned].map((arm, at) => [arm, 1, trial.values[at]]));
  const solver = inverse(design.transpose().mmul(design)).mmul(design.transpose());
  const hat = design.mmul(solver);
  const responses = Matrix.columnVector([...responsesOf(trial)]);
  const residuals = Matrix.sub(responses, hat.mmul(responses)).getColumn(0);
  const variance = sum(
    residuals.map((residual, at) => (solver.get(0, at) * residual) ** 2 / (1 - hat.get(at, at))),
  );
  expect(analyze(trial, "OLS").wald().standardError).toBeCloseTo(Math.sqrt(variance), 10);
});

it("lets POOLED's slopes differ when the shares do, and has LIN say whose effect it gives", () => {
  const base = runTrial({ kind: "BERNOULLI", ratio: [9, 1], size: 1000, inputs: X });
  const trial = withResponses(base, (response, arm, at) => response + 4 * arm * base.values[at]);
  const [pooled, lin] = ["POOLED", "LIN"].map((estimator) => analyze(trial, estimator));
  expect(Math.abs(pooled.estimate - lin.estimate)).toBeLessThan(0.02);
  // The noise gives 1/100 + 1/900, and an effect with variance 16 adds 16/1000.
  expect(pooled.wald().standardError ** 2 / (1 / 100 + 1 / 900 + 16 / 1000)).toBeCloseTo(1, 0.4);
  expect(codesOf(lin)).toContain("SAMPLE_AVERAGE_EFFECT");
  expect(codesOf(analyze(base, "LIN"))).toEqual([]);
});

it.each([
  [{ arm: "treatment3" }, 'no arm named "treatment3"'],
  [{ arm: "control" }, "with itself"],
  [{ factor: "diet" }, "no factors"],
  [{ contrast: [1, 1, -1] }, "sum to 1"],
  [{ contrast: [1, -1] }, "one number for each arm"],
  [{ contrast: [0, 0, 0] }, "differ from 0"],
  [{ outcome: "respons" }, 'Did you mean "response"'],
  [{}, "do not form pairs. Use POOLED or LIN"],
])("refuses the comparison %j", (comparison, message) => {
  const trial = runTrial({ kind: "KK14", ratio: [2, 1, 1], size: 40 });
  expect(errorOf(() => compare(trial, "OLS", comparison))).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining(message),
  });
});

it("keeps a third arm's own slope out of POOLED's comparison of the other two", () => {
  const base = runTrial({ kind: "BERNOULLI", ratio: [1, 1, 1], size: 300, inputs: X });
  const steep = withResponses(base, (response, arm, at) => response + (arm === 2 ? 8 * base.values[at] : 0));
  const [plain, disturbed] = [base, steep].map((trial) => analyze(trial, "POOLED").wald().standardError);
  expect(disturbed / plain).toBeLessThan(1.03);
});
