import { type Command, InvalidArgumentError } from "commander";
import { DEFAULT_SIMULATION_SEED } from "../../core/planning/simulation/scenario.ts";
import { readFraction } from "../../core/text/lists.ts";
import { readDecimal } from "../../core/text/values.ts";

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

export function decimal(text: string): number {
  const value = readFraction(text);
  if (!Number.isFinite(value)) throw new InvalidArgumentError("Give a number.");
  return value;
}

export function atLeast(least: number): (text: string) => number {
  return (text) => {
    const value = readDecimal(text);
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };
}

export function choice<Name extends string>(names: readonly Name[]): (text: string) => Name {
  return (text) => {
    const name = names.find((candidate) => candidate === text.toUpperCase().replaceAll("-", "_"));
    if (name === undefined) throw new InvalidArgumentError(`Choose from ${names.join(", ")}.`);
    return name;
  };
}

export function listOf<Item>(parse: (text: string) => Item): (text: string) => Item[] {
  return (text) => [...new Set(text.split(",").map((item) => parse(item.trim())))];
}
