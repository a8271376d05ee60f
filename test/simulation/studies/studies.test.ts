import { describe, expect, it } from "vitest";
import { streamsFrom } from "../../../src/math/random.ts";
import { studyNamed } from "../../../src/simulation/studies/catalogue.ts";
import { firstSubjects, watch } from "../../../src/simulation/studies/looks.ts";
import { measure } from "../../../src/simulation/studies/measure.ts";
import { POPULATIONS } from "../../../src/simulation/studies/populations.ts";
import { withoutEffect } from "../../../src/simulation/studies/real-data.ts";
import { runStudy } from "../../../src/simulation/studies/table.ts";
import { runTrial, sum, trialOf } from "../../inference/support.ts";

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
    expect(power["stepwise + POOLED"]).toBeGreaterThan(power["stepwise + OLS"] + 0.05);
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
  const data = withoutEffect("tiny", trialOf({ treated: [5, 7, null, 9], control: [1, 2, 3] }));
  const totals = (mean) => ({ count: 2, sum: 2 * mean, squares: 2.5 * mean ** 2 });

  it("takes real data's responders, less the difference in means", () => {
    expect([...data.cohort.responses]).toEqual([0, 2, 4, 1, 2, 3]);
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
});

describe("looks at a running trial", () => {
  it("see no match that was made later", () => {
    const trial = trialOf({
      pairs: [
        [1, 2],
        [3, 5],
      ],
    });
    expect([...firstSubjects(trial, 3).partners]).toEqual([1, 0, -1]);
  });

  it("exclude an effect that is far from the truth", () => {
    expect(watch(runTrial({ kind: "KK14", size: 100 }), "POOLED", -2)).toEqual({ anytime: true, wald: true });
  });
});

describe("the populations", () => {
  const draw = (name) => POPULATIONS[name].draw(40_000, streamsFrom(name)(0, "test"));

  it("convert one subject in ten", () => {
    expect(Math.abs(sum(draw("0/1 at 10%").responses) / 40_000 - 0.1)).toBeLessThan(margin(0.1, 40_000));
  });

  it("have the average effect that they state", () => {
    const name = "effect 1 + 2x₁";
    expect(Math.abs(sum(draw(name).effects) / 40_000 - POPULATIONS[name].effect)).toBeLessThan((3 * 2) / 200);
  });
});
