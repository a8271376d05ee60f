import { finishInSlices, type Work } from "../../math/work.ts";
import { Semaphore } from "../../semaphore.ts";
import { sleep } from "../../sleep.ts";
import { Budget } from "./budget.ts";

/** Bytes that analyses may hold at once, so that large ones take turns. The rest of 128 MB is for allocators. */
const memory = new Semaphore({ capacity: 60 * 2 ** 20, lapseMs: 10_000, patienceMs: 120_000 });

/** Runs a request's heavy work: within its budget, one piece at a time, pausing for other requests. */
export class Scheduler {
  readonly budget = new Budget();
  readonly #lease = memory.lease();
  #last: Promise<unknown> = Promise.resolve();

  readonly pause = async (): Promise<void> => {
    await sleep(0);
    this.#lease.renew();
    this.budget.check();
  };

  /** `bytes` are held until the request ends. */
  run<T>(task: () => Promise<T>, bytes = 0): Promise<T> {
    const result = this.#last.then(async () => {
      // Lets sibling fields declare their work first, so that a request over budget is refused at once.
      await this.pause();
      if (bytes > 0) await this.#lease.extend(bytes);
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
