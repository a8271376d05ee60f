import { FlymatchError } from "./errors.ts";
import { sleep } from "./sleep.ts";

/** One holder's share of a semaphore. */
export interface Lease {
  /** Waits until `amount` more is free, and takes it. The only holder may take more than the capacity. */
  acquire(amount: number): Promise<void>;
  /** The same without waiting: false if it is not free now. */
  tryAcquire(amount: number): boolean;
  /** Puts off the lease's expiry. */
  renew(): void;
  release(): void;
}

interface SemaphoreOptions {
  capacity: number;
  /** A request can be cancelled with no chance to release, so a lease expires this long after its renewal. */
  expiryMs: number;
  maxWaitMs: number;
}

/** Limits how much of something, such as memory or connections, the requests in one isolate hold at once. */
export class Semaphore {
  readonly #options: SemaphoreOptions;
  readonly #holdings = new Set<{ amount: number; renewedAt: number }>();
  #rejections = 0;

  constructor(options: SemaphoreOptions) {
    this.#options = options;
  }

  lease(): Lease {
    const holding = { amount: 0, renewedAt: 0 };
    const renew = (): void => {
      holding.renewedAt = Date.now();
      if (holding.amount > 0) this.#holdings.add(holding);
    };
    const tryAcquire = (amount: number): boolean => {
      if (!this.#hasRoom(holding, amount)) return false;
      holding.amount += amount;
      renew();
      return true;
    };
    return {
      renew,
      tryAcquire,
      acquire: async (amount) => {
        const [deadline, rejections] = [Date.now() + this.#options.maxWaitMs, this.#rejections];
        // Polls, because a Worker cancels a request that waits on nothing but another request's promise.
        while (!tryAcquire(amount)) {
          await sleep(20 + 60 * Math.random());
          if (Date.now() > deadline || this.#rejections > rejections) {
            throw new FlymatchError(
              "UNAVAILABLE",
              "The server or its database is busy. It is safe to retry.",
            );
          }
        }
      },
      release: () => {
        holding.amount = 0;
        this.#holdings.delete(holding);
      },
    };
  }

  /** Fails everyone who is waiting now. */
  rejectWaiting(): void {
    this.#rejections++;
  }

  #hasRoom(own: { amount: number }, amount: number): boolean {
    let others = 0;
    for (const holding of this.#holdings) {
      if (holding === own) continue;
      if (Date.now() - holding.renewedAt > this.#options.expiryMs) this.#holdings.delete(holding);
      else others += holding.amount;
    }
    return others === 0 || others + own.amount + amount <= this.#options.capacity;
  }
}
