import { describe, expect, it } from "vitest";
import { flymatch } from "../../support/run-program.ts";

const TRIAL = "examples/data/finished-trial.csv";

async function json(command: string, input = "") {
  const { code, stdout, stderr } = await flymatch([...command.split(" "), "--json"], { input });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe("plan", () => {
  it("finds the textbook sample size of the t test", async () => {
    const report = await json(
      "plan --effect 0.8 --covariate-count 0 --designs bcrd --estimators difference-in-means --replications 50",
    );
    const measured = { value: expect.any(Number), error: expect.any(Number) };
    expect(report).toMatchObject({
      ...{ subjects: expect.stringContaining("Population"), effect: 0.8, level: 0.95, power: 0.8, draws: 0 },
      ...{ replications: 50, seed: "flymatch", warnings: [], size: 52 },
      results: [
        { design: "BCRD", size: { value: 52 }, extrapolated: false, checked: { size: 52, power: measured } },
      ],
    });
  });

  it("plans in the user's terms", async () => {
    const options = "--base-rate 5% --relative-effect 100% --arms 3 --dropout 10% --replications 20";
    const { stdout } = await flymatch(["plan", ...options.split(" ")]);
    // power.prop.test at 0.025 gives 526.2 an arm, which is 585 before dropout.
    expect(stdout).toMatch(/^Enroll 1,7\d\d subjects, 58[5-7] in each of 3 arms/);
  });

  it("gives the same figures on one core as on all", async () => {
    const command = `plan --pilot ${TRIAL} --effect 5 --size 40 --replications 24 --designs minimization,kk14`;
    const report = await json(command);
    expect(report.results).toHaveLength(4);
    expect(await json(`${command} --threads 1`)).toEqual(report);
  });

  it("takes the pilot's own effect out of its responses", async () => {
    const rows = Array.from({ length: 20 }, (_, at) => `${at % 2 ? "T" : "C"},${100 * (at % 2) + (at % 5)}`);
    const command = "plan --pilot - --effect 1 --size 20 --replications 50 --estimators ols";
    const { results } = await json(command, ["arm,y", ...rows].join("\n"));
    // About 4 × 2 / 20; with the effect left in, about 500.
    expect(results[0].performance.meanSquaredError).toBeLessThan(1);
  });

  it.each([
    ["--effect 0", "No size finds an effect of 0"],
    ["--effect 1 --variance-explained 30", "--variance-explained: Must be from 0"],
    ["--effect 1 --covariates 5", "--covariate-count"],
    [`--effect 1 --pilot ${TRIAL} --size 500`, "more than the pilot's 120 rows"],
  ])("refuses %s", async (options, cause) => {
    expect(await flymatch(["plan", ...options.split(" ")])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });
  });
});

describe("replay", () => {
  it("reports each design at each size", { tags: ["slow"] }, async () => {
    const { results } = await json(`replay ${TRIAL} --sizes 50,all --replications 8`);
    expect(results.map(({ design, size }) => `${design} ${size}`)).toEqual([
      "KK14 50",
      "KK14 120",
      "KK21_STEPWISE 50",
      "KK21_STEPWISE 120",
    ]);
    // The paper kept 73 to 79% of its subjects.
    for (const { size, replay } of results)
      expect(Math.abs(replay.subjectsKept / size - 0.75)).toBeLessThan(0.1);
  });

  it("refuses more subjects than the file has", async () => {
    const { code, stderr } = await flymatch(["replay", TRIAL, "--sizes", "121"]);
    expect([code, stderr]).toEqual([1, expect.stringContaining("there are 120")]);
  });
});
