import type { SignStream } from "../../../math/signed-sums.ts";
import { forEachIndex, inRanges } from "../../../math/work.ts";
import type { Runs } from "../../sample/sample.ts";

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
