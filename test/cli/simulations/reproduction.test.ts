import { expect, it } from "vitest";
import type { Threads } from "../../../src/cli/parallel.ts";
import { TASKS } from "../../../src/cli/simulation-tasks.ts";
import { describeReproduction } from "../../../src/cli/simulations/describe-reproduction.ts";
import { reproduce } from "../../../src/cli/simulations/reproduction.ts";

it("prints every cell beside the paper's, and marks and counts those that disagree", {
  tags: ["slow"],
}, async () => {
  // One real replication of each setting, passed off as 10,000: every rate is 0 or 1, so most disagree.
  const run = async (task, settings) =>
    settings.map((setting) => {
      const tally = TASKS[task](setting, { first: 0, count: 1 });
      for (const totals of Object.values(tally)) for (const key of Object.keys(totals)) totals[key] *= 10_000;
      return tally;
    });
  const reproduction = await reproduce({ run } as unknown as Threads, 10_000, "test");
  const text = describeReproduction(reproduction);
  const disagreeing = reproduction.cells.filter(({ verdict }) => verdict === "DISAGREES").length;
  expect(text.match(/[01]\.000 \(0\.\d{3}\)/g)).toHaveLength(480);
  expect(text.match(/\)!/g)).toHaveLength(disagreeing);
  expect(disagreeing).toBeGreaterThan(400);
  expect(reproduction.disagreements).toBeGreaterThan(disagreeing);
});
