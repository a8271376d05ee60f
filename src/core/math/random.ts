import { keyedHash } from "./keyed-hash.ts";

const TWO_32 = 2 ** 32;

/** One stream of Blackman and Vigna's xoroshiro128+. Running trials depend on these exact outputs. */
export class Random {
  /**
   * The high then the low half of the first 64-bit word, and of the second. They are in a typed array because in
   * workerd a 32-bit integer in an object's field is boxed, which is slow.
   */
  readonly #state = new Int32Array(4);

  /** From 16 bytes, most significant first. */
  constructor(seed: Uint8Array) {
    for (let at = 0; at < 16; at++) this.#state[at >> 2] = (this.#state[at >> 2] << 8) | seed[at];
  }

  /** 32 random bits, as an unsigned integer. */
  bits(): number {
    return this.#next() >>> 0;
  }

  /** Uniform on (0, 1), never at either end. */
  uniform(): number {
    return (this.bits() + 0.5) / TWO_32;
  }

  /** Exactly uniform on 0, 1, …, count − 1, for a count up to 2²¹ (Lemire's multiply and reject). */
  below(count: number): number {
    for (;;) {
      const bits = this.#next();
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

  /** The low 32 bits of the generator's next output, as a signed integer. */
  #next(): number {
    const state = this.#state;
    const high = state[0];
    const low = state[1];
    const output = (low + state[3]) | 0;
    const mixedHigh = state[2] ^ high;
    const mixedLow = state[3] ^ low;
    // first = rotl(first, 24) ^ mixed ^ (mixed << 16); second = rotl(mixed, 37)
    state[0] = ((high << 24) | (low >>> 8)) ^ mixedHigh ^ ((mixedHigh << 16) | (mixedLow >>> 16));
    state[1] = ((low << 24) | (high >>> 8)) ^ mixedLow ^ (mixedLow << 16);
    state[2] = (mixedLow << 5) | (mixedHigh >>> 27);
    state[3] = (mixedHigh << 5) | (mixedLow >>> 27);
    return output;
  }
}

export type Streams = (index: number, purpose: string) => Random;

/** Streams keyed by HMAC-SHA-256: without the seed, no stream says anything about another. */
export function streamsFrom(seed: string): Streams {
  const hash = keyedHash(seed);
  return (index, purpose) => new Random(hash(`${index}:${purpose}`));
}
