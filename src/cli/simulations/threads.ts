import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Command } from "commander";
import { DEFAULT_SIMULATION_SEED } from "../../core/planning/simulation/scenario.ts";
import { mergeTallies, type Tally } from "../../core/planning/simulation/tally.ts";
import { atLeast } from "../options.ts";
import { bundled, packagePath } from "../package-path.ts";
import type { Job, Tasks } from "../simulation-worker.ts";
import { startProgress } from "../terminal.ts";

/** How each setting's replications are split. It ignores the number of threads, so results do too, to the last bit. */
const JOBS_PER_SETTING = 50;
const SMALLEST_JOB = 4;

/** Gives one tally for each setting, from a thread per core or at most `threads`, and shows progress under `label`. */
export async function runOnThreads<Task extends keyof Tasks>(
  task: Task,
  settings: readonly Parameters<Tasks[Task]>[0][],
  { replications, threads = Number.POSITIVE_INFINITY }: { replications: number; threads?: number },
  label = "Trials",
): Promise<Tally[]> {
  const entry = packagePath(bundled ? "dist/simulation-worker.js" : "src/cli/simulation-worker.ts");
  const workers = Array.from({ length: Math.min(threads, availableParallelism()) }, () => new Worker(entry));
  const jobSize = Math.max(SMALLEST_JOB, Math.ceil(replications / JOBS_PER_SETTING));
  const rounds = Math.ceil(replications / jobSize);
  const tallies = settings.map((): Tally[] => []);
  const progress = startProgress(label, replications * settings.length);
  let next = 0;
  let done = 0;
  // Settings take turns, so that the estimate of the time left is fair from early on.
  const work = async (worker: Worker): Promise<void> => {
    while (next < rounds * settings.length) {
      const [round, setting] = [Math.floor(next / settings.length), next++ % settings.length];
      const range = { first: round * jobSize, count: Math.min(jobSize, replications - round * jobSize) };
      worker.postMessage({ task, setting: settings[setting], range } satisfies Job);
      [tallies[setting][round]] = await once(worker, "message");
      done += range.count;
      progress.update(done);
    }
  };
  try {
    await Promise.all(workers.map(work));
  } finally {
    progress.finish();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  return tallies.map(mergeTallies);
}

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
