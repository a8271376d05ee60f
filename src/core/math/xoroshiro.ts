/**
 * Blackman and Vigna's xoroshiro128+, giving the low 32 bits of each output. Its two 64-bit words are kept as
 * halves in a typed array: in workerd, a 32-bit integer in an object's field is boxed, which is slow.
 */
export class Xoroshiro {
  /** High then low half of the first word, and of the second. */
  readonly #state = new Int32Array(4);

  /** From 16 bytes, most significant first. */
  constructor(seed: Uint8Array) {
    for (let at = 0; at < 16; at++) this.#state[at >> 2] = (this.#state[at >> 2] << 8) | seed[at];
  }

  /** As a signed integer. */
  next(): number {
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
