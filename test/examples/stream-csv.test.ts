import { join } from "node:path";
import { expect, it } from "vitest";
import { runNode, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const stream = (args) =>
  runNode(["examples/stream-csv.ts", ...args], { url: service.url, key: service.adminKey });

it("learns which covariate matters in the sample file", async () => {
  const { stdout } = await stream(["examples/data/finished-trial.csv", "--effect", "5", "--seed", "test"]);
  expect(stdout).toContain("120 subjects, 114 responses");
  expect(stdout).toMatch(/Learned weights\n {2}0\.[89]\d\d {2}baseline/);
});

it("replaces the file's own effect with the chosen one", async () => {
  // Both arms have the same values of x, so the file's own effect is exactly 1000.
  const rows = Array.from({ length: 24 }, (_, n) => `${n >> 1},${"CT"[n % 2]},${(n >> 1) + 1000 * (n % 2)}`);
  const folder = scratchFolder({ "study.csv": ["x,arm,y", ...rows].join("\n") });
  const { id } = JSON.parse((await stream([join(folder, "study.csv"), "--effect", "-3", "--json"])).stdout);
  const subjects = await service.api.trial(id).all("subjects", "covariates arm response");
  expect(subjects).toHaveLength(24);
  for (const { covariates, arm, response } of subjects)
    expect(response).toBe(covariates.x - (arm === "treatment" ? 3 : 0));
});
