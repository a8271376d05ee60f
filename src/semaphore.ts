import { FlymatchError } from "./errors.ts";
import { sleep } from "./sleep.ts";

export interface Lease {
  /** Waits until `amount` more is free. Alone, a lease gets whatever it asks for. */
  extend(amount: number): Promise<void>;
  /** The same without waiting: false if it is not free now. */
  tryExtend(amount: number): boolean;
  renew(): void;
  release(): void;
}

interface SemaphoreOptions {
  capacity: number;
  /** A request whose client has left is cancelled without a chance to release, so leases lapse. */
  lapseMs: number;
  patienceMs: number;
}

/** Something scarce that the requests in one isolate share. */
export class Semaphore {
  readonly #options: SemaphoreOptions;
  readonly #holdings = new Set<{ amount: number; renewedAt: number }>();
  #dismissals = 0;

  constructor(options: SemaphoreOptions) {
    this.#options = options;
  }

  lease(): Lease {
    const holding = { amount: 0, renewedAt: 0 };
    const renew = (): void => {
      holding.renewedAt = Date.now();
      if (holding.amount > 0) this.#holdings.add(holding);
    };
    const tryExtend = (amount: number): boolean => {
      if (!this.#hasRoom(holding, amount)) return false;
      holding.amount += amount;
      renew();
      return true;
    };
    return {
      renew,
      tryExtend,
      extend: async (amount) => {
        const [deadline, dismissals] = [Date.now() + this.#options.patienceMs, this.#dismissals];
        // Polls, because a Worker cancels a request that waits on nothing but another request's promise.
        while (!tryExtend(amount)) {
          await sleep(20 + 60 * Math.random());
          if (Date.now() > deadline || this.#dismissals > dismissals) {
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
  dismissWaiting(): void {
    this.#dismissals++;
  }

  #hasRoom(own: { amount: number }, amount: number): boolean {
    let others = 0;
    for (const holding of this.#holdings) {
      if (holding === own) continue;
      if (Date.now() - holding.renewedAt > this.#options.lapseMs) this.#holdings.delete(holding);
      else others += holding.amount;
    }
    return others === 0 || others + own.amount + amount <= this.#options.capacity;
  }
}
