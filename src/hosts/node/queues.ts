import { withConnection } from "../../db/connection/connection.ts";
import type { DatabaseEnv } from "../../db/connection/drivers.ts";
import { listAlarms } from "../../db/queries/jobs.ts";
import type { Reply } from "../../service/failures.ts";
import type { Variables } from "../../service/host.ts";
import type { Command } from "../../service/writes/commands.ts";
import { newQueue, type TrialQueue } from "../trial-queue.ts";
import { JobTimers, timerAt } from "./timers.ts";

/** An idle trial gives its memory back after this long. */
const KEPT_MS = 600_000;

interface Kept {
  queue: TrialQueue;
  calls: number;
  eviction?: NodeJS.Timeout;
}

/** Each trial's one queue, and its alarms. */
export class Queues {
  readonly #database: DatabaseEnv;
  readonly #variables: Variables;
  readonly #kept = new Map<string, Kept>();
  readonly #alarms = new Map<string, NodeJS.Timeout>();
  readonly #jobs: JobTimers;

  constructor(
    database: DatabaseEnv,
    variables: Variables,
    runJobs: (trialId: string) => Promise<number | null>,
  ) {
    this.#jobs = new JobTimers(runJobs);
    this.#database = database;
    this.#variables = variables;
  }

  readonly submit = (trialId: string, command: Command): Promise<Reply> =>
    this.#use(trialId, (queue) => queue.submit(command));

  /** Timers do not outlast the process, but the times are in Postgres. */
  async restoreAlarms(): Promise<void> {
    for (const { id, deadline, jobsDue } of await withConnection(this.#database, listAlarms)) {
      if (!this.#alarms.has(id)) this.#setAlarm(id, deadline?.getTime() ?? null);
      if (jobsDue !== null) this.#jobs.runBy(id, jobsDue);
    }
  }

  #setAlarm(trialId: string, time: number | null): void {
    clearTimeout(this.#alarms.get(trialId));
    this.#alarms.delete(trialId);
    if (time === null) return;
    const ring = (): void => void this.#use(trialId, (queue) => queue.wake());
    this.#alarms.set(trialId, timerAt(time, ring));
  }

  async #use<Result>(trialId: string, task: (queue: TrialQueue) => Promise<Result>): Promise<Result> {
    const alarms = {
      set: (time: number | null) => this.#setAlarm(trialId, time),
      runJobsBy: (time: number) => this.#jobs.runBy(trialId, time),
    };
    const kept = this.#kept.get(trialId) ?? {
      queue: newQueue(this.#database, this.#variables, trialId, alarms),
      calls: 0,
    };
    this.#kept.set(trialId, kept);
    clearTimeout(kept.eviction);
    kept.calls++;
    try {
      return await task(kept.queue);
    } finally {
      // Anyone can name a trial that does not exist.
      const wait = kept.queue.hasTrial ? KEPT_MS : 0;
      if (--kept.calls === 0) kept.eviction = setTimeout(() => this.#kept.delete(trialId), wait);
    }
  }
}
