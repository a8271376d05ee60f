import { expect, it } from "vitest";
import { describeReproduction, readPaperCells } from "../../../src/cli/commands/reproduce.ts";
import { measure } from "../../../src/research/measure.ts";
import { reproduce } from "../../../src/research/paper.ts";

it("prints every cell beside the paper's, and marks and counts those that disagree", {
  tags: ["slow"],
}, async () => {
  // One real replication of each setting, passed off as 10,000: every rate is 0 or 1, so most disagree.
  const run = async (settings) =>
    settings.map((setting) => {
      const tally = measure(setting, { first: 0, count: 1 });
      for (const totals of Object.values(tally)) for (const key of Object.keys(totals)) totals[key] *= 10_000;
      return tally;
    });
  const reproduction = await reproduce(await readPaperCells(), "test", run);
  const text = describeReproduction(reproduction, 10_000);
  const disagreeing = reproduction.cells.filter(({ verdict }) => verdict === "DISAGREES").length;
  expect(text.match(/[01]\.000 \(0\.\d{3}\)/g)).toHaveLength(480);
  expect(text.match(/\)!/g)).toHaveLength(disagreeing);
  expect(disagreeing).toBeGreaterThan(400);
  expect(reproduction.disagreements).toBeGreaterThan(disagreeing);
});
