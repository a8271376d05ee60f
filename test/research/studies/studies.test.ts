import { describe, expect, it } from "vitest";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { finish } from "../../../src/core/math/work.ts";
import {
  runTrial,
  simulatedDefinition,
  tryAnalysis,
} from "../../../src/core/planning/simulation/run-trial.ts";
import { studyNamed } from "../../../src/research/catalogue.ts";
import { measure } from "../../../src/research/measure.ts";
import { POPULATIONS } from "../../../src/research/populations/named.ts";
import {
  MODELS,
  measuresOf,
  modelledPopulation,
  modelledTruth,
} from "../../../src/research/populations/outcome-models.ts";
import { withoutEffect } from "../../../src/research/populations/real-data.ts";
import { watch } from "../../../src/research/statistics.ts";
import { runStudy } from "../../../src/research/table.ts";

function trialOf({ covariates, outcomes, draw }, size) {
  const definition = simulatedDefinition({ covariates, outcomes, design: { kind: "BERNOULLI" } });
  return finish(runTrial({ definition, cohort: draw(size, streamsFrom("test")(0, "cohort")), seed: "test" }));
}

/** The figures of one row of a study, by column. */
async function slice(study, row, count) {
  const run = async (settings) => settings.map((setting) => measure(setting, { first: 0, count }));
  const { columns, rows } = await runStudy({ ...study, rows: [study.rows[row]] }, "slice", run);
  return Object.fromEntries(columns.map((name, at) => [name, rows[0].figures[at].value]));
}

/** Three Monte Carlo standard errors. */
const margin = (rate, count) => 3 * Math.sqrt((rate * (1 - rate)) / count);

describe("a slice of the studies", { tags: ["slow"] }, () => {
  it("finds POOLED more powerful than the paper's recommendation", async () => {
    const power = await slice(studyNamed("power"), 2, 300);
    expect(power["stepwise + POOLED"]).toBeGreaterThan(0.88 - margin(0.88, 300));
    expect(power["stepwise + POOLED"]).toBeGreaterThan(power["stepwise + combined OLS"] + 0.05);
  });

  it("finds POOLED's tests and intervals at their levels despite dropout", async () => {
    const figures = await slice(studyNamed("stress"), 0, 600);
    expect(Math.abs(figures["randomization size"] - 0.05)).toBeLessThan(margin(0.05, 600));
    expect(Math.abs(figures["Wald size"] - 0.05)).toBeLessThan(margin(0.05, 600));
    expect(Math.abs(figures["bootstrap coverage"] - 0.95)).toBeLessThan(margin(0.95, 600));
  });

  it("finds that repeated looks break the Wald interval and not the anytime one", async () => {
    const study = studyNamed("anytime");
    const figures = await slice({ ...study, rows: [{ ...study.rows[0], size: 150 }] }, 0, 100);
    expect(figures["anytime interval"]).toBeLessThanOrEqual(0.05);
    expect(figures["Wald interval"]).toBeGreaterThan(0.1);
  });
});

describe("a study's table", () => {
  const data = withoutEffect(
    "tiny",
    experimentFromRows({
      design: { kind: "BERNOULLI" },
      covariates: [],
      subjects: [5, 7, null, 9, 1, 2, 3].map((response, at) => ({ treated: at < 4, response })),
    }),
  );
  const totals = (mean) => ({ count: 2, sum: 2 * mean, squares: 2.5 * mean ** 2 });

  it("takes real data's responders, less the difference in means", () => {
    expect([...data.subjects.responses]).toEqual([0, 2, 4, 1, 2, 3]);
  });

  it.each([
    [2.06, true],
    [2.07, false],
  ])("holds a mean squared error of %d against 0.97 of the best precision", async (error, meetsTarget) => {
    const tallies = {
      BERNOULLI: { "DIFFERENCE_IN_MEANS squaredError": totals(6), "OLS squaredError": totals(3) },
      KK21_STEPWISE: { "DIFFERENCE_IN_MEANS squaredError": totals(2), "POOLED squaredError": totals(error) },
    };
    const run = async (settings) => settings.map(({ design }) => tallies[design]);
    const [row] = (await runStudy(studyNamed("precision", [data]), "", run)).rows;
    expect(row).toMatchObject({ label: "tiny", size: 6 });
    expect(row.figures).toMatchObject([{ value: 2, meetsTarget: null }, { value: 3 }, null, { meetsTarget }]);
    // Each mean squared error is known to within a half.
    expect(row.figures[0].error).toBeCloseTo(2 * Math.hypot(0.5, 0.5), 12);
  });

  it("runs one set of trials for all the figures that can share it", async () => {
    const designs = [];
    await runStudy(studyNamed("measures-large"), "", async (settings) => {
      designs.push(...settings.map(({ design }) => design));
      return settings.map(() => ({}));
    });
    expect(designs).toEqual(["KK21_STEPWISE", "BERNOULLI"]);
  });

  it("finds the position whose share is furthest from the plan", async () => {
    const run = async (settings) =>
      settings.map(() => ({ "POOLED shareErrors 0": totals(0.1), "POOLED shareErrors 1": totals(-0.2) }));
    expect((await runStudy(studyNamed("arms-shares"), "", run)).rows[0].figures[0].value).toBe(0.2);
  });
});

it("excludes, at some look, an effect that is far from the truth", () => {
  const trial = trialOf(POPULATIONS["linear, 2 covariates"], 100);
  expect(watch(trial, { estimator: "POOLED", effect: -2 })).toMatchObject({ anytime: true, wald: true });
  expect(watch(trial, { estimator: "POOLED", effect: -2, looks: [3] })).toEqual({
    anytime: false,
    wald: false,
    stopped: null,
  });
});

describe("the populations", () => {
  const SIZE = 10_000;

  it("convert one subject in ten", () => {
    const [{ values }] = trialOf(POPULATIONS["0/1 at 10%"], SIZE).observations;
    expect(Math.abs(values.filter(Boolean).length / SIZE - 0.1)).toBeLessThan(margin(0.1, SIZE));
  });

  it.each([
    "effect 1 + 2x₁",
    "0/1, 10% to 15%",
    "lognormal, times 1.5",
    "unequal slopes",
    "unequal variances",
  ])("have the average effect that they state: %s", (name) => {
    const analysis = finish(tryAnalysis(trialOf(POPULATIONS[name], SIZE), "DIFFERENCE_IN_MEANS", ""));
    expect(analysis.wald({ nullEffect: POPULATIONS[name].effect }).pValue).toBeGreaterThan(0.001);
  });

  it("have the true value that they state for every measure", { tags: ["slow"] }, () => {
    // Tied times hide their order, and no rule for ties recovers the hazard ratio exactly.
    const models = Object.keys(MODELS).filter((model) => model !== "tied times");
    // Each model takes two of a trial's 20 outcomes.
    const trials = [models.slice(0, 7), models.slice(7)].map((some) =>
      trialOf(modelledPopulation({ models: some, covariates: 1 }), 100_000),
    );
    for (const [at, model] of models.entries()) {
      const trial = trials[Number(at >= 7)];
      for (const measure of measuresOf(model)) {
        for (const noEffect of [false, true]) {
          const { comparison, effect } = modelledTruth(model, measure, noEffect);
          const analysis = finish(tryAnalysis(trial, "DIFFERENCE_IN_MEANS", "", comparison));
          expect(
            analysis.wald({ nullEffect: effect }).pValue,
            `${comparison.outcome} ${measure}`,
          ).toBeGreaterThan(0.0005);
        }
      }
    }
    const { censored } = trials[0].observations.at(-1);
    expect(Math.abs(censored.filter(Boolean).length / 100_000 - 0.6)).toBeLessThan(margin(0.6, 100_000));
  });
});
