import { finishInSlices, type Work } from "../core/math/work.ts";
import { ANALYSIS_BYTES, BODY_BYTES } from "../core/memory.ts";
import { Semaphore } from "../db/connection/semaphore.ts";
import { Budget } from "./budget.ts";
import type { Host } from "./host.ts";

const WAITING = { expiryMs: 10_000, maxWaitMs: 120_000 };

// An isolate has 128 MB for all its requests, so they take turns with two pools. `memory` is for analyses and for the
// largest request bodies. `bodyMemory` is for ordinary batches, which then need not wait behind an analysis.
const memory = new Semaphore({ capacity: 60 * 2 ** 20, ceiling: ANALYSIS_BYTES, ...WAITING });
const bodyMemory = new Semaphore({ capacity: BODY_BYTES, ...WAITING });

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
  readonly #bodyLease = bodyMemory.lease();
  readonly #signal: AbortSignal;
  readonly #host: Pick<Host, "pause" | "updateClock">;
  /** The bytes that are held for the request's body, and how many of them come from `bodyMemory`. */
  #body = { bytes: 0, fromBodyMemory: 0 };
  #clockUpdatedAt = pauses;
  #last: Promise<unknown> = Promise.resolve();

  /** Work stops once `signal` is aborted. */
  constructor(signal: AbortSignal, host: Pick<Host, "pause" | "updateClock">) {
    this.#signal = signal;
    this.#host = host;
  }

  readonly pause = async (): Promise<void> => {
    await this.#host.pause();
    if (++pauses - this.#clockUpdatedAt >= PAUSES_PER_CLOCK_UPDATE) {
      await this.#host.updateClock();
      this.#clockUpdatedAt = pauses;
    }
    this.#signal.throwIfAborted();
    this.#lease.renew();
    this.#bodyLease.renew();
    this.budget.check();
  };

  /** Raises what the request holds for its body to `bytes`, until it ends. */
  async reserveForBody(bytes: number): Promise<void> {
    if (bytes <= this.#body.bytes) return;
    if (bytes > BODY_BYTES) {
      await this.#hold(bytes - this.#body.bytes);
      this.#body.bytes = bytes;
    } else {
      // A body asks for more as it arrives. If several kept their share while asking, they could all wait for ever.
      this.#bodyLease.release();
      await this.#bodyLease.acquire(bytes);
      this.#body = { bytes, fromBodyMemory: bytes };
    }
  }

  /**
   * Takes `bytes` from `memory`. A request that needs that pool may run for long, so its body is counted there too
   * from now on, which frees its share of `bodyMemory` for other requests' batches.
   */
  async #hold(bytes: number): Promise<void> {
    await this.#lease.acquire(bytes + this.#body.fromBodyMemory);
    this.#bodyLease.release();
    this.#body.fromBodyMemory = 0;
  }

  /** `bytes` are held until the request ends. */
  run<T>(task: () => Promise<T>, bytes = 0): Promise<T> {
    this.budget.spend("memory", bytes);
    const result = this.#last.then(async () => {
      // Lets sibling fields declare their work first, so that a request over budget is refused at once.
      await this.pause();
      if (bytes > 0) await this.#hold(bytes);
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
    this.#bodyLease.release();
  }
}
