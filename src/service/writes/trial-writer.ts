import { FlymatchError, findFlymatchError } from "../../core/errors.ts";
import { sleep } from "../../core/sleep.ts";
import { Connection } from "../../db/connection/connection.ts";
import type { Database, DatabaseEnv } from "../../db/connection/drivers.ts";
import { isTimeout } from "../../db/connection/outage.ts";
import {
  type BatchRows,
  inTransaction,
  readBatch,
  withTrialLocked,
  writeBatch,
} from "../../db/queries/batches.ts";
import { storeCheckpoint } from "../../db/queries/caches.ts";
import { findVersion } from "../../db/queries/trials.ts";
import { logFailure, type Reply } from "../failures.ts";
import { DEFAULT_RESULTS_DELAY_MS, resultsRequest } from "../jobs/results-due.ts";
import {
  type Command,
  isLong,
  isReadOnly,
  needsAllocator,
  rowsWanted,
  runBatch,
  steersTrial,
  withoutTrial,
} from "./commands.ts";
import { type Due, findDue, isOverdue } from "./deadline.ts";
import { Draft } from "./draft.ts";
import type { RateLimit } from "./rate-limit.ts";
import { WarmState } from "./warm-state.ts";

/** How long to lock before reading, after meeting another writer. */
const CAUTION_MS = 60_000;

/** What a batch starts from. */
interface Prepared {
  rows: BatchRows;
  state?: WarmState;
  due?: Due;
}

/**
 * Commits batches of commands to one trial, one batch at a time.
 *
 * Alone, it needs two round trips: it reads without a lock, and its write goes through only if the log
 * has not moved. A lost race wastes the allocator's state, so after one it locks first for a while.
 * A long batch is stored in parts within one transaction, and the first part takes the lock.
 */
export class TrialWriter {
  /** The trial's version in Postgres, and when it was seen. Undefined after a failure, and if there is no such trial. */
  latest: { version: number; at: number } | undefined;
  /** As the last batch left it. Null if there is no such trial. */
  deadline: Date | null = null;
  /** When its next job is due, likewise, in milliseconds since 1970. Undefined if the batch did not look. */
  jobsDue: number | null | undefined;
  readonly #env: DatabaseEnv;
  readonly #trialId: string;
  readonly #rateLimit: RateLimit;
  readonly #resultsDelayMs: number;
  #connection: Connection | undefined;
  #state: WarmState | undefined;
  #lockFirstUntil = 0;
  #writeSent = false;
  /** As the running batch found or left it. Undefined if there is no such trial. */
  #version: number | undefined;

  constructor(
    env: DatabaseEnv,
    trialId: string,
    rateLimit: RateLimit,
    resultsDelayMs = DEFAULT_RESULTS_DELAY_MS,
  ) {
    this.#env = env;
    this.#trialId = trialId;
    this.#rateLimit = rateLimit;
    this.#resultsDelayMs = resultsDelayMs;
  }

  get connected(): boolean {
    return this.#connection?.broken === false;
  }

  /** Resolves only once everything that the replies report is stored. */
  async commit(commands: Command[]): Promise<Reply[]> {
    const reused = this.connected;
    if (!reused) this.#disconnect();
    // Anyone can name a trial in a made-up key. Only a real one gets a connection out of turn, or to keep.
    this.#connection ??= new Connection(this.#env, { urgent: this.#version !== undefined });
    this.#writeSent = false;
    try {
      const replies = await this.#commitOn(this.#connection.db, commands);
      this.latest = this.#version === undefined ? undefined : { version: this.#version, at: Date.now() };
      if (!this.latest) this.#disconnect();
      return replies;
    } catch (error) {
      this.latest = undefined;
      this.#disconnect();
      // A kept connection may have died quietly, as when Neon suspends. Nothing was sent, so go again.
      const cause = findFlymatchError(error);
      const stale = reused && cause?.code === "UNAVAILABLE" && !isTimeout(cause.cause);
      if (stale && !this.#writeSent) return this.commit(commands);
      throw error;
    }
  }

  /** Prepares for eviction. Never rejects: without the checkpoint, the next object only reads more of the log. */
  async rest(): Promise<void> {
    try {
      const checkpoint = this.connected ? await this.#state?.checkpointIfDue() : undefined;
      if (checkpoint && this.#connection) await storeCheckpoint(this.#connection.db, checkpoint);
    } catch (error) {
      logFailure(crypto.randomUUID(), "checkpoint not stored", error);
    }
    this.#disconnect();
  }

  #disconnect(): void {
    void this.#connection?.close();
    this.#connection = undefined;
  }

  async #commitOn(db: Database, commands: Command[]): Promise<Reply[]> {
    // This is asked every second for an open dashboard, so it reads one number and not the whole row.
    if (commands.every(({ name }) => name === "getVersion")) {
      const result = this.#found(await findVersion(db, this.#trialId));
      return commands.map((command) => (result === undefined ? withoutTrial(command) : { ok: true, result }));
    }
    const lockFirst = !isReadOnly(commands) && Date.now() < this.#lockFirstUntil;
    // An allocator that has to be rebuilt is rebuilt before the lock is taken, not while it is held.
    if (!lockFirst || !this.#state) {
      const replies = await this.#attempt(db, commands, { locked: false });
      if (replies) return replies;
      this.#lockFirstUntil = Date.now() + CAUTION_MS;
      await this.#prepare(db, commands);
    }
    return withTrialLocked(db, this.#trialId, async () => {
      const replies = await this.#attempt(db, commands, { locked: true });
      if (!replies) throw new FlymatchError("UNAVAILABLE", "The trial changed while it was locked. Retry.");
      return replies;
    });
  }

  #found(version: number | undefined, jobsDue?: number | null): number | undefined {
    this.jobsDue = jobsDue;
    this.#version = version;
    if (version === undefined) this.deadline = null;
    if (version !== undefined) this.#connection?.releaseSlot();
    return version;
  }

  async #prepare(db: Database, commands: Command[]): Promise<Prepared | undefined> {
    const rows = await readBatch(db, this.#trialId, rowsWanted(commands));
    this.#found(rows?.trial.version, rows?.jobsDue);
    if (!rows) {
      this.#state = undefined;
      return undefined;
    }
    const looks = isOverdue(rows.trial) || (rows.trial.deadline !== null && commands.some(steersTrial));
    const due = looks ? await findDue(db, rows.trial) : undefined;
    rows.subjects.push(...(due?.subjects ?? []));
    if (!due?.subjects.length && !needsAllocator(commands, rows)) return { rows, due };
    const known = this.#state;
    this.#state = undefined;
    this.#state = await WarmState.of(db, rows.trial, known);
    return { rows, due, state: this.#state };
  }

  /** Null if another writer got there first. */
  async #attempt(
    db: Database,
    commands: Command[],
    { locked }: { locked: boolean },
  ): Promise<Reply[] | null> {
    const prepared = await this.#prepare(db, commands);
    if (!prepared) return commands.map(withoutTrial);

    // The allocator now runs ahead of the database, and is kept only if the write succeeds. Should the
    // commit after it fail, the hash that it is marked with will not be in the log.
    if (prepared.state) this.#state = undefined;
    const run = (inParts: boolean): Promise<Reply[] | null> => this.#run(db, commands, prepared, inParts);
    return !locked && isLong(commands) ? inTransaction(db, () => run(true)) : run(locked);
  }

  async #run(
    db: Database,
    commands: Command[],
    { rows, state, due }: Prepared,
    inParts: boolean,
  ): Promise<Reply[] | null> {
    let stored = Promise.resolve(true);
    const send = async (): Promise<void> => {
      const changes = draft.takeChanges();
      if (!changes) return;
      const checkpoint = await state?.checkpointIfDue(changes.trial);
      const earlier = stored;
      this.#writeSent = true;
      for (const { runAt } of changes.jobs)
        this.jobsDue = Math.min(this.jobsDue ?? Infinity, runAt.getTime());
      // Queued behind the part before, and refused if that one was. A failure surfaces at the next wait.
      stored = writeBatch(db, changes, checkpoint);
      stored.catch(() => undefined);
      await earlier;
    };
    // The pause lets the part leave before the thread is busy again.
    const draft = new Draft(rows, state, inParts ? () => send().then(() => sleep(0)) : undefined);
    if (due) draft.passTime(due);
    const replies = await runBatch(draft, commands, this.#rateLimit);
    const hasChanged = draft.trial.version > rows.trial.version;
    const results = hasChanged && resultsRequest(draft.trial, rows.resultsJob ?? null, this.#resultsDelayMs);
    if (results) draft.requestJob(results);
    await send();
    if (!(await stored)) return null;
    this.#version = draft.trial.version;
    this.deadline = draft.trial.deadline;
    state?.markAt(draft.trial);
    this.#state ??= state;
    return replies;
  }
}
