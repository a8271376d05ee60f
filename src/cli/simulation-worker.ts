import { parentPort } from "node:worker_threads";
import { finish } from "../core/math/work.ts";
import { replicate } from "../core/planning/simulation/replicate.ts";
import type { Scenario } from "../core/planning/simulation/scenario.ts";
import type { Replications, Tally } from "../core/planning/simulation/tally.ts";
import { measure } from "../research/measure.ts";
import { countReplays } from "../research/replay.ts";

/** What worker threads can run. A task takes one setting, as plain data, and gives the tally of some replications. */
const TASKS = {
  study: measure,
  replay: countReplays,
  scenario: (scenario: Scenario, range: Replications): Tally => finish(replicate(scenario, range)),
};

export type Tasks = typeof TASKS;

export interface Job {
  task: keyof Tasks;
  setting: unknown;
  range: Replications;
}

parentPort?.on("message", ({ task, setting, range }: Job) => {
  parentPort?.postMessage(TASKS[task](setting as never, range));
});
