import { finishInSlices, type Work } from "../../math/work.ts";
import { Semaphore } from "../../semaphore.ts";
import { sleep } from "../../sleep.ts";
import { Budget } from "./budget.ts";

/** Bytes that analyses may hold at once, so that large ones take turns. The rest of 128 MB is for allocators. */
const memory = new Semaphore({ capacity: 60 * 2 ** 20, expiryMs: 10_000, maxWaitMs: 120_000 });

/**
 * On Cloudflare, the time after a timer is the time that the timer was set for, so the clock stands still
 * through any number of pauses. Timeouts set from it would be overdue at once, and the memory lease would
 * look abandoned. Only I/O moves the clock, so long work does some about twice a second.
 */
const PAUSES_PER_CLOCK_UPDATE = 1_000;

/** Counted over the whole isolate, because time also passes while other requests work. */
let pauses = 0;

/** Runs a request's heavy work: within its budget, one piece at a time, pausing for other requests. */
export class Scheduler {
  readonly budget = new Budget();
  readonly #lease = memory.lease();
  readonly #signal: AbortSignal;
  readonly #updateClock: () => Promise<void>;
  #clockUpdatedAt = pauses;
  #last: Promise<unknown> = Promise.resolve();

  /** Work stops once `signal` is aborted. `updateClock` is any quick I/O that never fails. */
  constructor(signal: AbortSignal, updateClock: () => Promise<void>) {
    this.#signal = signal;
    this.#updateClock = updateClock;
  }

  readonly pause = async (): Promise<void> => {
    await sleep(0);
    if (++pauses - this.#clockUpdatedAt >= PAUSES_PER_CLOCK_UPDATE) {
      await this.#updateClock();
      this.#clockUpdatedAt = pauses;
    }
    this.#signal.throwIfAborted();
    this.#lease.renew();
    this.budget.check();
  };

  /** `bytes` are held until the request ends. */
  run<T>(task: () => Promise<T>, bytes = 0): Promise<T> {
    this.budget.spend("memory", bytes);
    const result = this.#last.then(async () => {
      // Lets sibling fields declare their work first, so that a request over budget is refused at once.
      await this.pause();
      if (bytes > 0) await this.#lease.acquire(bytes);
      return task();
    });
    this.#last = result.catch(() => undefined);
    return result;
  }

  finish<T>(work: () => Work<T>, bytes = 0): Promise<T> {
    return this.run(() => finishInSlices(work(), this.pause), bytes);
  }

  close(): void {
    this.#lease.release();
  }
}
