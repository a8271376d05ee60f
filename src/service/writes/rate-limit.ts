import { FlymatchError } from "../../core/errors.ts";

export const DEFAULT_CALLS_PER_SECOND = 200;
const SECONDS_OF_BURST = 25;

/** A token bucket per key. It lives in memory: forgetting it only grants one more burst. */
export class RateLimit {
  readonly #perSecond: number;
  readonly #buckets = new Map<string, { tokens: number; at: number }>();

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  take(keyId: string, now: number): void {
    const burst = this.#perSecond * SECONDS_OF_BURST;
    const last = this.#buckets.get(keyId) ?? { tokens: burst, at: now };
    const tokens = Math.min(burst, last.tokens + (Math.max(0, now - last.at) / 1000) * this.#perSecond);
    if (tokens < 1) {
      const retryAfterSeconds = Math.ceil((1 - tokens) / this.#perSecond);
      const message = `A participant key may make ${this.#perSecond} calls a second. Retry shortly.`;
      throw new FlymatchError("RATE_LIMITED", message, { retryAfterSeconds });
    }
    this.#buckets.set(keyId, { tokens: tokens - 1, at: now });
  }
}
