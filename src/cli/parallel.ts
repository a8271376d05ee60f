import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { mergeTallies, type Replications, type Tally } from "../core/planning/simulation/tally.ts";
import { bundled, packagePath } from "./package-path.ts";
import { startProgress } from "./progress.ts";
import type { TASKS } from "./simulation-tasks.ts";

type TaskName = keyof typeof TASKS;

export interface Job {
  task: TaskName;
  setting: unknown;
  range: Replications;
}

/** How each setting's replications are split. It ignores the number of threads, so results do too, to the last bit. */
const JOBS_PER_SETTING = 50;
const SMALLEST_JOB = 4;

/** Worker threads for simulations. Use them through `withThreads`, one `run` at a time. */
export class Threads {
  readonly #workers: Worker[];

  constructor(count: number) {
    const entry = packagePath(bundled ? "dist/simulation-worker.js" : "src/cli/simulation-worker.ts");
    this.#workers = Array.from({ length: count }, () => new Worker(entry));
  }

  /** Gives one tally for each setting, and shows progress under `label`. */
  async run<Task extends TaskName>(
    task: Task,
    settings: readonly Parameters<(typeof TASKS)[Task]>[0][],
    replications: number,
    label: string,
  ): Promise<Tally[]> {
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
      await Promise.all(this.#workers.map(work));
    } finally {
      progress.finish();
    }
    return tallies.map(mergeTallies);
  }

  async close(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.terminate()));
  }
}

/** Starts a thread per core, or `count` of them, and stops them when `use` is done. */
export async function withThreads<Result>(
  count: number | undefined,
  use: (threads: Threads) => Promise<Result>,
): Promise<Result> {
  const threads = new Threads(Math.min(count ?? Number.POSITIVE_INFINITY, availableParallelism()));
  try {
    return await use(threads);
  } finally {
    await threads.close();
  }
}
