import { inRanges } from "../../math/rows.ts";
import type { SignStream } from "../../math/signed-sums.ts";
import type { Work } from "../../math/work.ts";

export const CHUNK_LENGTH = 32;

/** A design run again for many draws, a chunk of arrivals at a time. What ignores the arms is done once. */
export interface Rerun {
  /** Operations per arrival: once, and in every draw. */
  cost: { admitting: number; assigning: number };
  /** Makes the subject at `position` the chunk's arrival number `slot`. */
  admit(position: number, slot: number): void;
  /** Assigns the chunk's arrivals in one draw. Bit `slot` is set for treatment. */
  assign(draw: number, length: number): number;
}

/** Everybody is assigned, since everybody moved the coin, but only those with a response get a sign. */
export function rerunSigns(rerun: Rerun, responses: Float64Array, draws: number): SignStream {
  let position = 0;
  return function* (words, length): Work<void> {
    words.fill(0);
    for (let signs = 0; signs < length; ) {
      const wordsAt = (signs >> 5) * draws;
      const filled = signs & 31;
      const wanted = Math.min(32 - filled, length - signs);
      const responders: number[] = [];
      let arrivals = 0;
      for (; arrivals < CHUNK_LENGTH && responders.length < wanted; arrivals++, position++) {
        if (!Number.isNaN(responses[position])) responders.push(arrivals);
      }
      const first = position - arrivals;
      yield* inRanges(arrivals, rerun.cost.admitting, (start, end) => {
        for (let slot = start; slot < end; slot++) rerun.admit(first + slot, slot);
      });
      yield* inRanges(draws, arrivals * rerun.cost.assigning, (start, end) => {
        for (let draw = start; draw < end; draw++) {
          const treated = rerun.assign(draw, arrivals);
          words[wordsAt + draw] |=
            (responders.length === arrivals ? treated : select(treated, responders)) << filled;
        }
      });
      signs += responders.length;
    }
  };
}

function select(bits: number, places: number[]): number {
  let selected = 0;
  for (let index = 0; index < places.length; index++) selected |= ((bits >>> places[index]) & 1) << index;
  return selected;
}
