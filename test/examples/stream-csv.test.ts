/** @module-tag slow */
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

const ARMS = ["control", "video", "quiz"];
// Each row's spend tells its arm, so an outcome that was recorded under another arm would show.
const threeArms = () => {
  const rows = Array.from(
    { length: 60 },
    (_, n) => `${(n * 7) % 11},${ARMS[n % 3]},${n % 2},${(n % 2) * (100 * (n % 3) + n)}`,
  );
  return join(scratchFolder({ "study.csv": ["x,arm,bought,spend", ...rows].join("\n") }), "study.csv");
};

it.each([
  ["only those who draw their own arm", [], (count) => count > 8 && count < 35],
  [
    "everybody in their own arm, as events",
    ["--keep-arms", "--tracked", "--batch", "25"],
    (count) => count > 50,
  ],
])("records the real outcomes of %s", async (_, flags, isPlausible) => {
  const args = [threeArms(), "--outcomes", "spend,bought", "--seed", "test", "--json", ...flags];
  const { id, responseCount, results } = JSON.parse((await stream(args)).stdout);
  expect(results).toHaveLength(4);
  expect(responseCount).toSatisfy(isPlausible);
  const buyers = (await service.api.trial(id).all("subjects", "arm response")).filter(
    ({ response }) => response,
  );
  expect(buyers.length).toBeGreaterThan(2);
  for (const { arm, response } of buyers) expect(arm).toBe(ARMS[Math.floor(response / 100)]);
});
