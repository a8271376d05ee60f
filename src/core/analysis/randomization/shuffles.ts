import type { Random } from "../../math/random.ts";
import type { SignStream } from "../../math/signed-sums.ts";
import { forEachIndex, inRanges } from "../../math/work.ts";
import type { Runs } from "../sample/sample.ts";

export function randomFlips(draws: number, random: Random): SignStream {
  return (words, length) =>
    inRanges(Math.ceil(length / 32) * draws, 6, (start, end) => {
      for (let at = start; at < end; at++) words[at] = random.bits();
    });
}

/** The rows of one run that fall in the segment being drawn. */
interface Piece {
  start: number;
  length: number;
  /** How many of the run's remaining treated slots fall here; null if its slots end here, and they all do. */
  split: ReturnType<typeof hypergeometric> | null;
  /** The run's treated count if it starts here, or −1 if it continues from the last segment. */
  treated: number;
}

/** Deals each run's rows a uniformly random choice of its slots. */
export function randomShuffles(runs: Runs, draws: number, random: Random): SignStream {
  const treatedLeft = new Int32Array(draws);
  let run = -1;
  let rowsLeft = 0;
  let placesLeft = 0;
  return (words, length) => {
    const pieces: Piece[] = [];
    let cost = length / 2;
    for (let start = 0; start < length; ) {
      const continues = rowsLeft > 0;
      while (rowsLeft === 0) [rowsLeft, placesLeft] = [runs.sizes[++run], runs.slots[run]];
      const taken = Math.min(rowsLeft, length - start);
      const split = taken < placesLeft ? hypergeometric(placesLeft, taken) : null;
      pieces.push({ start, length: taken, split, treated: continues ? -1 : runs.treated[run] });
      const share = runs.treated[run] / runs.slots[run];
      const flips = Math.sqrt(taken) + taken * Math.min(share, Math.abs(share - 0.5), 1 - share);
      cost += (split ? 40 : 20) * flips;
      start += taken;
      rowsLeft -= taken;
      placesLeft -= taken;
    }
    const bits = new Int32Array(Math.ceil(length / 32));
    return forEachIndex(draws, Math.ceil(cost), (draw) => {
      for (let word = 0; word < bits.length; word++) bits[word] = random.bits();
      for (const piece of pieces) {
        const left = piece.treated < 0 ? treatedLeft[draw] : piece.treated;
        const treated = piece.split?.(left, random) ?? left;
        treatedLeft[draw] = left - treated;
        forceCount(bits, piece.start, piece.length, treated, random);
      }
      for (let word = 0; word < bits.length; word++) words[word * draws + draw] = bits[word];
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

/** Outcomes this much rarer than the likeliest are beyond the resolution of one uniform number. */
const NEGLIGIBLE = 1e-13;

/** How many marked items are among `taken`, drawn without replacement from `size`. */
export function hypergeometric(size: number, taken: number): (marked: number, random: Random) => number {
  /** Adds up outcomes from the mode outwards, until their total reaches the target. */
  function walk(marked: number, target: number): { count: number; total: number } {
    const mode = Math.floor(((taken + 1) * (marked + 1)) / (size + 2));
    const spare = size - marked - taken;
    let [count, total, up, down] = [mode, 1, 1, 1];
    for (let above = mode, below = mode; total < target && up + down > NEGLIGIBLE; above++, below--) {
      up *= ((marked - above) * (taken - above)) / ((above + 1) * (spare + above + 1));
      total += up;
      if (up > 0) count = above + 1;
      if (total >= target) break;
      down *= (below * (spare + below)) / ((marked - below + 1) * (taken - below + 1));
      total += down;
      if (down > 0) count = below - 1;
    }
    return { count, total };
  }

  // By number marked: the sum of all probabilities relative to the mode's, which need no factorials.
  const totals = new Map<number, number>();
  return (marked, random) => {
    let total = totals.get(marked);
    if (total === undefined) {
      total = walk(marked, Infinity).total;
      totals.set(marked, total);
    }
    return walk(marked, total * random.uniform()).count;
  };
}

/** The low bits of a draw's number are its flips. Only a few pairs can be enumerated, so one word holds them. */
export function enumeratedFlips(first: number, draws: number): SignStream {
  return (words) =>
    inRanges(draws, 1, (start, end) => {
      for (let draw = start; draw < end; draw++) words[draw] = first + draw;
    });
}

/** Gives each draw the shuffle of its rank, read as a number with one digit per run. */
export function enumeratedShuffles(runs: Runs, draws: number, rankOf: (draw: number) => number): SignStream {
  const shuffles = Array.from({ length: draws }, (_, draw) => shuffleAt(runs, rankOf(draw)));
  return (words, length) =>
    forEachIndex(draws, 20 * length, (draw) => {
      for (let row = 0; row < length; row++) {
        const at = (row >> 5) * draws + draw;
        if ((row & 31) === 0) words[at] = 0;
        if (shuffles[draw].next().value) words[at] |= 1 << row;
      }
    });
}

/** Whether each row in turn is treated. Of the ways to finish a run, those that treat the next row come first. */
function* shuffleAt({ sizes, slots, treated }: Runs, wanted: number): Generator<boolean> {
  for (let run = 0, laterDigits = wanted; run < sizes.length; run++) {
    let treatedLeft = treated[run];
    let ways = choose(slots[run], treatedLeft);
    let rank = laterDigits % ways;
    laterDigits = Math.floor(laterDigits / ways);
    for (let row = 0; row < sizes[run]; row++) {
      const waysIfTreated = (ways * treatedLeft) / (slots[run] - row);
      const isTreated = rank < waysIfTreated;
      if (isTreated) treatedLeft--;
      else rank -= waysIfTreated;
      ways = isTreated ? waysIfTreated : ways - waysIfTreated;
      yield isTreated;
    }
  }
}

/** The binomial coefficient, or Infinity once it passes `most`. */
export function choose(size: number, chosen: number, most = Infinity): number {
  let ways = 1;
  for (let taken = 0; taken < Math.min(chosen, size - chosen); taken++) {
    ways = (ways * (size - taken)) / (taken + 1);
    if (ways > most) return Infinity;
  }
  return ways;
}

/** How many ways there are to shuffle every run's slots; any number past `most` means only "more". */
export function assignmentCount({ slots, treated }: Runs, most: number): number {
  let ways = 1;
  for (let run = 0; run < slots.length && ways <= most; run++) ways *= choose(slots[run], treated[run], most);
  return ways;
}
