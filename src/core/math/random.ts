import { keyedHash } from "./keyed-hash.ts";
import { Xoroshiro } from "./xoroshiro.ts";

const TWO_32 = 2 ** 32;

/** One fast stream of random numbers. Running trials depend on these exact outputs. */
export class Random {
  readonly #generator: Xoroshiro;

  constructor(state: Uint8Array) {
    this.#generator = new Xoroshiro(state);
  }

  /** 32 random bits, as an unsigned integer. */
  bits(): number {
    return this.#generator.next() >>> 0;
  }

  /** Uniform on (0, 1), never at either end. */
  uniform(): number {
    return (this.bits() + 0.5) / TWO_32;
  }

  /** Exactly uniform on 0, 1, …, count − 1, for a count up to 2²¹ (Lemire's multiply and reject). */
  below(count: number): number {
    for (;;) {
      const bits = this.#generator.next();
      const low = Math.imul(bits, count) >>> 0;
      if (low >= count || low >= TWO_32 % count) return (((bits >>> 0) * count) / TWO_32) | 0;
    }
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Puts the items in a uniformly random order, in place. */
  shuffle<Items extends { length: number; [index: number]: unknown }>(items: Items): Items {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const held = items[last];
      items[last] = items[other];
      items[other] = held;
    }
    return items;
  }
}

export type Streams = (index: number, purpose: string) => Random;

/** Streams keyed by HMAC-SHA-256: without the seed, no stream says anything about another. */
export function streamsFrom(seed: string): Streams {
  const hash = keyedHash(seed);
  return (index, purpose) => new Random(hash(`${index}:${purpose}`));
}
