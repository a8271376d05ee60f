import { Hypergeometric } from "../../../math/hypergeometric.ts";
import type { Random } from "../../../math/random.ts";
import { inRanges } from "../../../math/rows.ts";
import type { SignStream } from "../../../math/signed-sums.ts";
import type { Blocks } from "./count.ts";

export function randomFlips(draws: number, random: Random): SignStream {
  return (words, length) =>
    inRanges(Math.ceil(length / 32) * draws, 6, (start, end) => {
      for (let at = start; at < end; at++) words[at] = random.bits();
    });
}

/** The rows of one block that fall in the segment being drawn. */
interface Piece {
  start: number;
  length: number;
  /** How many of the block's remaining treated fall here; null if the block ends here, and they all do. */
  split: Hypergeometric | null;
  /** The block's treated count if it starts here, or −1 if it continues from the last segment. */
  treated: number;
}

/** Uniformly random arms that keep each block's number of treated subjects. */
export function randomShuffles(blocks: Blocks, draws: number, random: Random): SignStream {
  const treatedLeft = new Int32Array(draws);
  let block = -1;
  let placesLeft = 0;
  return (words, length) => {
    const pieces: Piece[] = [];
    let cost = length / 2;
    for (let start = 0; start < length; ) {
      const continues = placesLeft > 0;
      while (placesLeft === 0) placesLeft = blocks.sizes[++block];
      const taken = Math.min(placesLeft, length - start);
      const split = taken < placesLeft ? new Hypergeometric(placesLeft, taken) : null;
      pieces.push({ start, length: taken, split, treated: continues ? -1 : blocks.treated[block] });
      const share = blocks.treated[block] / blocks.sizes[block];
      const flips = Math.sqrt(taken) + taken * Math.min(share, Math.abs(share - 0.5), 1 - share);
      cost += (split ? 40 : 20) * flips;
      start += taken;
      placesLeft -= taken;
    }
    const bits = new Int32Array(Math.ceil(length / 32));
    return inRanges(draws, Math.ceil(cost), (start, end) => {
      for (let draw = start; draw < end; draw++) {
        for (let word = 0; word < bits.length; word++) bits[word] = random.bits();
        for (const piece of pieces) {
          const left = piece.treated < 0 ? treatedLeft[draw] : piece.treated;
          const treated = piece.split?.draw(left, random) ?? left;
          treatedLeft[draw] = left - treated;
          forceCount(bits, piece.start, piece.length, treated, random);
        }
        for (let word = 0; word < bits.length; word++) words[word * draws + draw] = bits[word];
      }
    });
  };
}

/**
 * Turns fair coins into a shuffle by flipping randomly chosen ones of the arm in surplus. No place is favoured,
 * so every arrangement is equally likely, for about √length random numbers where a shuffle takes `length`.
 */
function forceCount(bits: Int32Array, start: number, length: number, wanted: number, random: Random): void {
  // A lopsided count is nearer to everybody in one arm than to fair coins.
  if (4 * wanted < length) fillBits(bits, start, start + length, 0);
  if (4 * wanted > 3 * length) fillBits(bits, start, start + length, -1);
  const surplus = countSet(bits, start, start + length) - wanted;
  const unwanted = surplus > 0 ? 1 : 0;
  for (let left = Math.abs(surplus); left > 0; ) {
    const place = start + random.below(length);
    const hit = ((bits[place >> 5] >>> place) & 1) ^ unwanted ^ 1;
    bits[place >> 5] ^= hit << place;
    left -= hit;
  }
}

function fillBits(bits: Int32Array, start: number, end: number, word: number): void {
  for (let place = start; place < end; ) {
    const taken = Math.min(32 - (place & 31), end - place);
    const mask = (-1 >>> (32 - taken)) << place;
    bits[place >> 5] = (bits[place >> 5] & ~mask) | (word & mask);
    place += taken;
  }
}

function countSet(bits: Int32Array, start: number, end: number): number {
  let count = 0;
  for (let place = start; place < end; ) {
    const taken = Math.min(32 - (place & 31), end - place);
    let word = (bits[place >> 5] >>> place) << (32 - taken);
    word = (word - ((word >>> 1) & 0x55555555)) | 0;
    word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
    count += Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
    place += taken;
  }
  return count;
}
