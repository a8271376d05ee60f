import { inRanges } from "../../../math/rows.ts";
import type { SignStream } from "../../../math/signed-sums.ts";
import type { Runs } from "../../sample/layout.ts";

/** The low bits of a draw's number are its flips. Only a few pairs can be enumerated, so one word holds them. */
export function enumeratedFlips(first: number, draws: number): SignStream {
  return (words) =>
    inRanges(draws, 1, (start, end) => {
      for (let draw = start; draw < end; draw++) words[draw] = first + draw;
    });
}

/** Gives each draw the shuffle of its rank, read as a number with one digit per run. */
export function enumeratedShuffles(runs: Runs, draws: number, rankOf: (draw: number) => number): SignStream {
  const cursors = Array.from({ length: draws }, (_, draw) => new Cursor(runs, rankOf(draw)));
  return (words, length) =>
    inRanges(draws, 10 * length, (start, end) => {
      for (let draw = start; draw < end; draw++) {
        for (let row = 0; row < length; row++) {
          const at = (row >> 5) * draws + draw;
          if ((row & 31) === 0) words[at] = 0;
          if (cursors[draw].nextIsTreated()) words[at] |= 1 << row;
        }
      }
    });
}

class Cursor {
  readonly #runs: Runs;
  #laterDigits: number;
  #run = -1;
  #rowsLeft = 0;
  #placesLeft = 0;
  #treatedLeft = 0;
  /** The ways to finish this run, and which of them is wanted. */
  #ways = 1;
  #rank = 0;

  constructor(runs: Runs, rank: number) {
    this.#runs = runs;
    this.#laterDigits = rank;
  }

  nextIsTreated(): boolean {
    if (this.#rowsLeft === 0) {
      this.#rowsLeft = this.#runs.sizes[++this.#run];
      this.#placesLeft = this.#runs.slots[this.#run];
      this.#treatedLeft = this.#runs.treated[this.#run];
      this.#ways = choose(this.#placesLeft, this.#treatedLeft);
      this.#rank = this.#laterDigits % this.#ways;
      this.#laterDigits = Math.floor(this.#laterDigits / this.#ways);
    }
    this.#rowsLeft--;
    const waysIfTreated = (this.#ways * this.#treatedLeft) / this.#placesLeft--;
    if (this.#rank < waysIfTreated) {
      this.#ways = waysIfTreated;
      this.#treatedLeft--;
      return true;
    }
    this.#ways -= waysIfTreated;
    this.#rank -= waysIfTreated;
    return false;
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
