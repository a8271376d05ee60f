import { describe, expect, it } from "vitest";
import { flymatch } from "../../support/run-program.ts";

const TRIAL = "examples/data/finished-trial.csv";
const study = (options, input = "") => flymatch(["study", ...options.split(" ")], { input });

describe("study", () => {
  it("prints a table with Monte Carlo errors", { tags: ["slow"] }, async () => {
    const { stdout } = await study("designs --replications 5");
    expect(stdout).toMatch(/^ATKINSON +50( +\d\.\d{3} ± 0\.\d{3}!?){3}$/m);
  });

  it("measures a file's precision, the same on one core as on all", { tags: ["slow"] }, async () => {
    const options = `precision --replications 8 --json --data ${TRIAL}`;
    const { stdout } = await study(options);
    const [row] = JSON.parse(stdout).studies.precision.rows;
    expect(row).toMatchObject({ label: "finished-trial", figures: Array(4).fill({ replications: 8 }) });
    expect((await study(`${options} --threads 1`)).stdout).toBe(stdout);
  });

  it.each([
    ["powre", "", "Allowed choices are power"],
    ["precision", "", "needs --data"],
    [`power --data ${TRIAL}`, "", "no other study uses it"],
    ["precision --data -", "x,arm,y\n1,T,2\n2,C,3\n3,C,5\n4,T,", "at least 2 responses"],
  ])("refuses %s", async (options, input, cause) => {
    const { code, stderr } = await study(options, input);
    expect(code).toBe(1);
    expect(stderr).toContain(cause);
  });
});
