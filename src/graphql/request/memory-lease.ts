import { FlymatchError } from "../../errors.ts";
import { sleep } from "../../sleep.ts";

/** What analyses may hold at once. The rest of the isolate's 128 MB is for allocators and requests. */
const SHARED_BYTES = 60 * 2 ** 20;
/** A request whose client has left is cancelled without a chance to release. */
const ABANDONED_MS = 10_000;
const PATIENCE_MS = 120_000;

const leases = new Set<MemoryLease>();

/** A request's share of the isolate's memory, so that large analyses take turns instead of crashing it. */
export class MemoryLease {
  #bytes = 0;
  #renewedAt = 0;

  /** Polls, because a Worker cancels a request that waits on nothing but another request's promise. */
  async extend(bytes: number): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    while (!this.#fits(bytes)) {
      if (Date.now() > deadline) {
        throw new FlymatchError(
          "UNAVAILABLE",
          "The server is busy with other analyses. It is safe to retry.",
        );
      }
      await sleep(25);
    }
    this.#bytes += bytes;
    this.renew();
    leases.add(this);
  }

  renew(): void {
    this.#renewedAt = Date.now();
    if (this.#bytes > 0) leases.add(this);
  }

  release(): void {
    this.#bytes = 0;
    leases.delete(this);
  }

  #fits(bytes: number): boolean {
    let others = 0;
    for (const lease of leases) {
      if (lease === this) continue;
      if (Date.now() - lease.#renewedAt > ABANDONED_MS) leases.delete(lease);
      else others += lease.#bytes;
    }
    return others === 0 || others + this.#bytes + bytes <= SHARED_BYTES;
  }
}
