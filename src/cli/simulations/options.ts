import type { Command } from "commander";
import { DEFAULT_SIMULATION_SEED } from "../../core/planning/simulation/scenario.ts";
import { atLeast } from "../options.ts";

/** What every simulating command takes. */
export interface RunOptions {
  seed: string;
  threads?: number;
  json?: boolean;
}

export function addRunOptions(command: Command): Command {
  return command
    .option("--seed <text>", "the same seed gives the same figures", DEFAULT_SIMULATION_SEED)
    .option("--threads <count>", "use at most this many cores (default: all)", atLeast(1))
    .option("--json", "print the result as JSON");
}

export function listOf<Item>(parse: (text: string) => Item): (text: string) => Item[] {
  return (text) => [...new Set(text.split(",").map((item) => parse(item.trim())))];
}
