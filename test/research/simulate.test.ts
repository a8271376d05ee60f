import { describe, expect, it } from "vitest";
import { DESIGN_KINDS } from "../../src/core/designs/types.ts";
import { finish } from "../../src/core/math/work.ts";
import { SIMULATION_COST_LIMIT, simulationCost } from "../../src/core/planning/simulation/scenario.ts";
import { simulate } from "../../src/core/planning/simulation/simulate.ts";
import type { SimulateInput } from "../../src/core/planning/simulation/types.ts";

const base: SimulateInput = { design: { kind: "BERNOULLI" }, size: 40, effect: 1, replications: 5, draws: 0 };
const simulated = (input: Partial<SimulateInput>) => finish(simulate({ ...base, ...input }));
const population = (covariates: number, varianceExplained = 0.5) => ({ covariates, varianceExplained });
const pilotOf = (count: number, row: (at: number) => object) => ({
  covariates: [{ name: "x" }],
  rows: Array.from({ length: count }, (_, at) => row(at)),
});

function refusal(input: Partial<SimulateInput>) {
  try {
    simulated(input);
  } catch (error) {
    return error.details.fields?.map(({ path }) => path).join(" ") ?? error.code;
  }
}

it("agrees with the theory of the t test and of regression", () => {
  const { results, guessRate } = simulated({
    design: { kind: "BCRD" },
    size: 52,
    effect: 2.4,
    population: { ...population(2, 0.75), standardDeviation: 3 },
    estimators: ["DIFFERENCE_IN_MEANS", "OLS"],
    replications: 1000,
    draws: 199,
  });
  const expectNear = (at: number, figure: string, value: number) =>
    expect(Math.abs(results[at][figure] - value), figure).toBeLessThan(
      3.5 * results[at].monteCarloError[figure],
    );
  // Cohen's tables: 26 in each arm have power 0.807 for 0.8 standard deviations.
  expectNear(0, "waldRejectionRate", 0.807);
  expectNear(0, "randomizationRejectionRate", 0.807);
  expectNear(0, "waldCoverage", 0.95);
  expectNear(0, "bias", 0);
  expectNear(0, "meanSquaredError", (4 * 9) / 52);
  expectNear(1, "meanSquaredError", ((4 * 9 * 0.25) / 52) * (49 / 47));
  // Blackwell and Hodges: 1/2 + (2ⁿ⁻¹ / C(n, n/2) − 1/2) / n.
  expect(guessRate).toBeCloseTo(0.5 + (2 ** 51 / 495918532948104 - 0.5) / 52, 2);
});

it.each(DESIGN_KINDS)("gives finite figures for every estimator under %s", (kind) => {
  const { results, warnings } = simulated({ design: { kind }, replications: 2, draws: 19 });
  const figures = results.flatMap(({ estimator, monteCarloError, ...rest }) => [rest, monteCarloError]);
  expect(figures.flatMap(Object.values).filter(Number.isFinite)).toHaveLength(3 * 11);
  expect(warnings.map(({ code }) => code)).toEqual(["DEFAULT_POPULATION"]);
});

it("compares the second arm with the first, in their planned shares", () => {
  const [{ meanSquaredError, bias, monteCarloError }] = simulated({
    design: { kind: "BCRD" },
    ratio: [3, 1, 1],
    size: 50,
    estimators: ["DIFFERENCE_IN_MEANS"],
    replications: 400,
  }).results;
  expect(Math.abs(bias)).toBeLessThan(3.5 * monteCarloError.bias);
  expect(Math.abs(meanSquaredError - (1 / 30 + 1 / 10))).toBeLessThan(3.5 * monteCarloError.meanSquaredError);
});

it("leaves out the default estimators that a match refuses, and says so", () => {
  const { results, warnings } = simulated({ design: {}, ratio: [2, 1], population: population(2) });
  expect(results.map(({ estimator }) => estimator)).toEqual(["POOLED"]);
  expect(warnings).toEqual([{ code: "ESTIMATOR_UNDEFINED", message: expect.stringContaining("2:1") }]);
  expect(simulated({ design: {}, ratio: [1, 1, 2] }).results).toHaveLength(3);
});

it("depends on its seed and on nothing else", () => {
  expect(simulated({ seed: "a" })).toEqual(simulated({ seed: "a" }));
  expect(simulated({ seed: "a" }).results).not.toEqual(simulated({ seed: "b" }).results);
});

describe("with a pilot", () => {
  it("warns that a real effect changes the variance of conversions and revenue", () => {
    const codesFor = (response) => {
      const pilot = pilotOf(200, (x) => ({ covariates: { x }, response: response(x) }));
      return finish(simulate({ pilot, size: 60, effect: 0.05, replications: 2, draws: 0 })).warnings.map(
        ({ code }) => code,
      );
    };
    expect(codesFor((x) => Number(x % 20 === 0))).toEqual(["EFFECT_CHANGES_VARIANCE"]);
    expect(codesFor((x) => 1 / (x + 1))).toEqual(["EFFECT_CHANGES_VARIANCE"]);
    expect(codesFor(Math.sin)).toEqual([]);
  });

  it("uses each row once", () => {
    // With every row drawn, the arms of a BCRD trial differ by exactly 1 / 5 one way or the other.
    const pilot = pilotOf(10, (at) => ({ covariates: { x: at }, response: at === 0 ? "1" : "0" }));
    const input = { pilot, size: 10, replications: 30, estimators: ["DIFFERENCE_IN_MEANS"] as const };
    expect(simulated({ ...input, design: { kind: "BCRD" } }).results[0].meanSquaredError).toBeCloseTo(
      1 / 25,
      12,
    );
  });

  it("counts a replication with too few responses as a failure that does not reject", () => {
    const pilot = pilotOf(20, (at) => ({ covariates: { x: at }, response: at < 4 ? at : null }));
    const [result] = simulated({
      pilot,
      size: 20,
      effect: 1e6,
      replications: 400,
      estimators: ["DIFFERENCE_IN_MEANS"],
    }).results;
    // Four responders split two and two in 6 cases of 16.
    expect(Math.abs(result.failures - 250)).toBeLessThan(35);
    expect(result.waldRejectionRate).toBeCloseTo(1 - result.failures / 400, 12);
  });
});

it("says so when an estimator is never defined", () => {
  const crowded = { size: 10, population: population(12) };
  expect(refusal({ ...crowded, estimators: ["OLS", "POOLED"] })).toBe("INSUFFICIENT_DATA");
  const { results, warnings } = simulated(crowded);
  expect(results.map(({ estimator }) => estimator)).toEqual(["DIFFERENCE_IN_MEANS", "POOLED"]);
  expect(warnings).toEqual([{ code: "ESTIMATOR_UNDEFINED", message: expect.stringContaining("OLS") }]);
});

it.each<[Partial<SimulateInput>, string]>([
  [{ size: 3, effect: NaN, replications: 0, draws: -1, level: 95 }, "size effect replications draws level"],
  [{ estimators: [] }, "estimators"],
  [{ design: {}, ratio: [2, 1], estimators: ["OLS"] }, "estimators"],
  [{ ratio: [1, 0] }, "ratio.1"],
  [{ ratio: [1] }, "ratio"],
  [{ design: { kind: "BCRD" }, ratio: [2, 1] }, "size"],
  [{ design: { kind: "BCRD" }, size: 41 }, "size"],
  [{ design: { kind: "KK14" }, population: population(0, 0) }, "population.covariates"],
  [
    { population: { ...population(2, 30), standardDeviation: 0 } },
    "population.varianceExplained population.standardDeviation",
  ],
  [{ pilot: pilotOf(39, () => ({})) }, "size"],
  [{ pilot: pilotOf(40, () => ({})), population: population(1) }, "population"],
  [{ pilot: pilotOf(40, (x) => ({ covariates: { x } })) }, "pilot.rows"],
  [
    { pilot: pilotOf(40, (x) => ({ covariates: { x }, response: x === 7 ? "1,5" : 1 })) },
    "pilot.rows.7.response",
  ],
  [{ size: 1_000_001 }, "LIMIT_EXCEEDED"],
])("refuses bad input, case %#", (input, paths) => {
  expect(refusal(input)).toBe(paths);
});

describe("the bound on a request's work", () => {
  const designs = [...DESIGN_KINDS.map((kind) => ({ kind })), { weightModel: "SPLINE" } as const];
  const share = (input: Partial<SimulateInput>) =>
    simulationCost({ ...base, ...input }) / SIMULATION_COST_LIMIT;

  it.each(designs)("admits ordinary planning under %j", (design) => {
    const covariates = Array.from({ length: 20 }, (_, at) => ({ name: `x${at}`, cutpoints: [0] }));
    const pilot = { covariates, rows: new Array(10_000).fill({}) };
    expect(
      share({ design, size: 50, population: population(8), replications: 200, draws: 199 }),
    ).toBeLessThan(1);
    expect(share({ design, size: 200, pilot, replications: 100 })).toBeLessThan(1);
  });

  it.each<Partial<SimulateInput>>([
    { replications: 1e6, size: 4 },
    { size: 100_000, replications: 200 },
    { draws: 100_000, replications: 200 },
    { design: { kind: "KK14", lambda: 1e-9 }, size: 50_000, replications: 1 },
    { design: { thresholdResamples: 10_000 }, size: 500, replications: 200 },
  ])("refuses %j", (input) => {
    expect(share(input)).toBeGreaterThan(1);
  });
});
