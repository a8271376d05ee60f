import { FlymatchError } from "../../core/errors.ts";
import { sleep } from "../../core/sleep.ts";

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
  /** When all holders are waiting for more, one may go past the capacity up to this. If it cannot, it is refused. */
  ceiling?: number;
  /** A request can be cancelled with no chance to release, so a lease expires this long after its renewal. */
  expiryMs: number;
  maxWaitMs: number;
}

interface Holding {
  amount: number;
  renewedAt: number;
  waiting: boolean;
}

/** Limits how much of something, such as memory or connections, the requests in one isolate hold at once. */
export class Semaphore {
  readonly #options: SemaphoreOptions;
  readonly #holdings = new Set<Holding>();
  #rejections = 0;

  constructor(options: SemaphoreOptions) {
    this.#options = options;
  }

  lease(): Lease {
    const own: Holding = { amount: 0, renewedAt: 0, waiting: false };
    return {
      renew: () => this.#renew(own),
      tryAcquire: (amount) => this.#take(own, amount, this.#options.capacity),
      acquire: (amount) => this.#acquire(own, amount),
      release: () => {
        own.amount = 0;
        this.#holdings.delete(own);
      },
    };
  }

  /** Fails everyone who is waiting now. */
  rejectWaiting(): void {
    this.#rejections++;
  }

  async #acquire(own: Holding, amount: number): Promise<void> {
    const { capacity, ceiling = capacity, maxWaitMs } = this.#options;
    const [deadline, rejections] = [Date.now() + maxWaitMs, this.#rejections];
    own.waiting = true;
    try {
      // Polls, because a Worker cancels a request that waits on nothing but another request's promise.
      while (!this.#take(own, amount, capacity)) {
        if (own.amount > 0 && [...this.#holdings].every(({ waiting }) => waiting)) {
          if (this.#take(own, amount, ceiling)) return;
          throw busy();
        }
        this.#renew(own);
        await sleep(20 + 60 * Math.random());
        if (Date.now() > deadline || this.#rejections > rejections) throw busy();
      }
    } finally {
      own.waiting = false;
    }
  }

  #take(own: Holding, amount: number, limit: number): boolean {
    let others = 0;
    for (const holding of this.#holdings) {
      if (holding === own) continue;
      if (Date.now() - holding.renewedAt > this.#options.expiryMs) this.#holdings.delete(holding);
      else others += holding.amount;
    }
    if (others > 0 && others + own.amount + amount > limit) return false;
    own.amount += amount;
    this.#renew(own);
    return true;
  }

  #renew(own: Holding): void {
    own.renewedAt = Date.now();
    if (own.amount > 0) this.#holdings.add(own);
  }
}

function busy(): FlymatchError {
  return new FlymatchError("UNAVAILABLE", "The server or its database is busy. It is safe to retry.");
}
