import { findFlymatchError, isServiceFailure } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import { Semaphore } from "../db/connection/semaphore.ts";
import type { Command, Reply } from "../service/writes/requests.ts";
import { failure, subjectsNamed } from "../service/writes/run-batch.ts";
import type { TrialWriter } from "../service/writes/trial-writer.ts";

const ITEMS_PER_TRANSACTION = 2 * WRITE_LIMITS.batch;

/** An open socket keeps a Durable Object billed and Neon awake. It also keeps the object in memory, so this timer needs no alarm. */
const IDLE_MS = 30_000;
const BRIEF_IDLE_MS = 100;

/** Only so many idle trials keep their connection, or a run of short trials would use up the database's. */
const idlePlaces = new Semaphore({ capacity: 24, expiryMs: IDLE_MS, maxWaitMs: 0 });

interface Waiting {
  command: Command;
  answer(reply: Reply): void;
}

/** Commits everything that arrived during one transaction in the next, in order of arrival. */
export class TrialQueue {
  readonly #writer: TrialWriter;
  readonly #waiting: Waiting[] = [];
  readonly #idlePlace = idlePlaces.lease();
  #draining = false;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(writer: TrialWriter) {
    this.#writer = writer;
  }

  submit(command: Command): Promise<Reply> {
    return new Promise((answer) => {
      this.#waiting.push({ command, answer });
      if (!this.#draining) void this.#drain();
    });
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
      items += Math.max(1, subjectsNamed(this.#waiting[size].command).length);
    }
    return this.#waiting.splice(0, size);
  }

  async #settle(batch: Waiting[]): Promise<void> {
    try {
      const replies = await this.#writer.commit(batch.map(({ command }) => command));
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
