import { CHUNK_LENGTH, type Rerun } from "../../../designs/coin-allocator.ts";
import type { SignStream } from "../../../math/signed-sums.ts";
import { forEachIndex, type Work } from "../../../math/work.ts";

/** Draws that go through a chunk together: the processor overlaps them, and their state stays in its cache. */
const DRAWS_TOGETHER = 16;

/** Everybody is assigned, since everybody moved the coin, but only those with a response get a sign. */
export function rerunSigns(
  begin: (draws: number) => Rerun,
  responded: Uint8Array,
  draws: number,
): SignStream {
  const treated = new Int32Array(draws + (draws % 2));
  const rerun = begin(treated.length);
  let position = 0;
  return function* (words, length): Work<void> {
    words.fill(0);
    for (let signs = 0; signs < length; ) {
      const filled = signs & 31;
      const wanted = Math.min(32 - filled, length - signs);
      const responders: number[] = [];
      let arrivals = 0;
      for (; arrivals < CHUNK_LENGTH && responders.length < wanted; arrivals++) {
        if (responded[position + arrivals]) responders.push(arrivals);
      }
      yield* assignChunk(rerun, position, arrivals, treated);
      if (responders.length < arrivals)
        yield* forEachIndex(draws, 3 * responders.length, (draw) => keepBits(treated, draw, responders));
      append(treated, words.subarray((signs >> 5) * draws, ((signs >> 5) + 1) * draws), filled);
      position += arrivals;
      signs += responders.length;
    }
  };
}

function* assignChunk(rerun: Rerun, position: number, arrivals: number, treated: Int32Array): Work<void> {
  yield* forEachIndex(arrivals, rerun.cost.admitting, (slot) => rerun.admit(position + slot, slot));
  treated.fill(0);
  const groups = Math.ceil(treated.length / DRAWS_TOGETHER);
  yield* forEachIndex(groups, DRAWS_TOGETHER * arrivals * rerun.cost.assigning, (group) => {
    const start = group * DRAWS_TOGETHER;
    const end = Math.min(treated.length, start + DRAWS_TOGETHER);
    for (let slot = 0; slot < arrivals; slot++) rerun.assign(slot, start, end, treated);
  });
}

/** Packs the bits at these places into the low end of the draw's word. */
function keepBits(words: Int32Array, draw: number, places: number[]): void {
  const word = words[draw];
  let kept = 0;
  for (let index = 0; index < places.length; index++) kept |= ((word >>> places[index]) & 1) << index;
  words[draw] = kept;
}

function append(bits: Int32Array, words: Int32Array, filled: number): void {
  for (let draw = 0; draw < words.length; draw++) words[draw] |= bits[draw] << filled;
}
