import { findFlymatchError, isServiceFailure } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import { sleep } from "../core/sleep.ts";
import type { DatabaseEnv } from "../db/connection/drivers.ts";
import { Semaphore } from "../db/connection/semaphore.ts";
import { failure, type Reply } from "../service/failures.ts";
import type { Variables } from "../service/host.ts";
import { resultsDelayMs } from "../service/jobs/results-due.ts";
import { isLate } from "../service/jobs/run.ts";
import { type Command, type Inputs, subjectsNamed } from "../service/writes/commands.ts";
import { DEFAULT_CALLS_PER_SECOND, RateLimit } from "../service/writes/rate-limit.ts";
import { TrialWriter } from "../service/writes/trial-writer.ts";

const ITEMS_PER_TRANSACTION = 2 * WRITE_LIMITS.batch;

/** An open socket keeps a Durable Object billed and Neon awake. It also keeps the object in memory, so this timer needs no alarm. */
const IDLE_MS = 30_000;
const BRIEF_IDLE_MS = 100;

/** Only so many idle trials keep their connection, or a run of short trials would use up the database's. */
const idlePlaces = new Semaphore({ capacity: 24, expiryMs: IDLE_MS, maxWaitMs: 0 });

const LONGEST_WATCH_MS = 20_000;
const WATCH_STEP_MS = 100;

/** After a wake that could not reach the database. */
const WAKE_AGAIN_MS = 60_000;

/** A trial's two alarms. Times are in milliseconds since 1970. */
export interface Alarms {
  /** At the time that was set last, the host calls the queue's `wake`, even if it must make the queue again. Null cancels it. */
  set(time: number | null): void;
  /** By this time the host calls `runJobs`, away from the queue, and again whenever that says to. */
  runJobsBy(time: number): void;
}

interface Waiting {
  command: Command;
  answer(reply: Reply): void;
}

export function newQueue(
  database: DatabaseEnv,
  variables: Variables,
  trialId: string,
  alarms: Alarms,
): TrialQueue {
  const perSecond = Number(variables.PARTICIPANT_RATE_LIMIT);
  const rateLimit = new RateLimit(perSecond > 0 ? perSecond : DEFAULT_CALLS_PER_SECOND);
  return new TrialQueue(new TrialWriter(database, trialId, rateLimit, resultsDelayMs(variables)), alarms);
}

/** Commits everything that arrived during one transaction in the next, in order of arrival. */
export class TrialQueue {
  readonly #writer: TrialWriter;
  readonly #alarms: Alarms;
  /** Undefined once it has rung, so that the next batch sets or cancels it in any case. */
  #alarmTime: number | null | undefined = null;
  /** The time that was last passed on for the jobs, and when. */
  #told: { jobsDue: number | null; at: number } = { jobsDue: null, at: 0 };
  readonly #waiting: Waiting[] = [];
  readonly #idlePlace = idlePlaces.lease();
  #draining = false;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(writer: TrialWriter, alarms: Alarms) {
    this.#writer = writer;
    this.#alarms = alarms;
  }

  /** Whether the last batch found the trial. */
  get hasTrial(): boolean {
    return this.#writer.latest !== undefined;
  }

  /** Any batch first ends the waits that are due, so an alarm may come late, twice or never. */
  async wake(): Promise<void> {
    this.#alarmTime = undefined;
    const reply = await this.submit({ name: "getTrial", input: {}, caller: null });
    if (!reply.ok && reply.code === "UNAVAILABLE") this.#setAlarm(Date.now() + WAKE_AGAIN_MS);
  }

  #setAlarm(time: number | null): void {
    if (time !== this.#alarmTime) this.#alarms.set(time);
    this.#alarmTime = time;
  }

  /** Every batch reads when the next job is due, so any call picks up the jobs that a restart left. */
  #remindOfJobs(): void {
    const { jobsDue } = this.#writer;
    if (jobsDue === undefined) return;
    if (jobsDue === this.#told.jobsDue && !(isLate(jobsDue) && isLate(this.#told.at))) return;
    this.#told = { jobsDue, at: Date.now() };
    if (jobsDue !== null) this.#alarms.runJobsBy(jobsDue);
  }

  async submit(command: Command): Promise<Reply> {
    if (command.name === "watchTrial" && !(await this.waitForChange(command.input)))
      return { ok: true, result: null };
    return new Promise((answer) => {
      this.#waiting.push({ command, answer });
      if (!this.#draining) void this.#drain();
    });
  }

  /**
   * Waits a while for the trial to leave this version, and says whether it has. The writer knows of its own writes, so
   * it asks Postgres only to learn of another server's, and only when what it knows is `checkMs` old.
   */
  async waitForChange({ version, checkMs }: Inputs["watchTrial"]): Promise<boolean> {
    // A queue cannot tell when the subscriber leaves, so it checks only a few times for each call.
    const deadline = Date.now() + Math.min(LONGEST_WATCH_MS, 2 * checkMs);
    for (; Date.now() < deadline; await sleep(WATCH_STEP_MS)) {
      if (Date.now() - (this.#writer.latest?.at ?? 0) >= checkMs)
        await this.submit({ name: "getVersion", input: {}, caller: null });
      // If the database is away, the version is unknown, and the read that follows will say why.
      if (this.#writer.latest?.version !== version) return true;
    }
    return false;
  }

  async #drain(): Promise<void> {
    this.#draining = true;
    clearTimeout(this.#idleTimer);
    this.#idlePlace.release();
    while (this.#waiting.length > 0) await this.#settle(this.#nextBatch());
    if (this.#writer.connected) {
      const wait = this.#idlePlace.tryAcquire(1) ? IDLE_MS : BRIEF_IDLE_MS;
      this.#idleTimer = setTimeout(() => this.#rest(), wait);
    }
    this.#draining = false;
  }

  /** Takes its turn like a batch, so that its statement never falls inside another's transaction. */
  async #rest(): Promise<void> {
    this.#draining = true;
    await this.#writer.rest();
    await this.#drain();
  }

  #nextBatch(): Waiting[] {
    let size = 0;
    for (let items = 0; size < this.#waiting.length && items < ITEMS_PER_TRANSACTION; size++) {
      const { command } = this.#waiting[size];
      // An amendment ends its batch, because it may add a level that the batch's allocator has no column for.
      items += command.name === "amend" ? Infinity : Math.max(1, subjectsNamed(command).length);
    }
    return this.#waiting.splice(0, size);
  }

  async #settle(batch: Waiting[]): Promise<void> {
    try {
      const replies = await this.#writer.commit(batch.map(({ command }) => command));
      this.#setAlarm(this.#writer.deadline?.getTime() ?? null);
      this.#remindOfJobs();
      for (const [index, { answer }] of batch.entries()) answer(replies[index]);
    } catch (error) {
      if (isServiceFailure(findFlymatchError(error))) {
        // Those behind would only wait to hear the same.
        for (const { answer } of [...batch, ...this.#waiting.splice(0)]) answer(failure(error));
      } else if (batch.length === 1) {
        batch[0].answer(failure(error));
      } else {
        // Nothing was stored. Halve the batch until the command at fault stands alone.
        await this.#settle(batch.slice(0, batch.length >> 1));
        await this.#settle(batch.slice(batch.length >> 1));
      }
    }
  }
}
