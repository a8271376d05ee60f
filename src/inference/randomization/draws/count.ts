import { inRanges } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { Sample } from "../../sample/sample.ts";

/** Runs of reservoir rows within which arms are shuffled: BCRD's blocks, or else the whole reservoir. */
export interface Blocks {
  sizes: Int32Array;
  treated: Int32Array;
}

export function* blocksOf(sample: Sample): Work<Blocks> {
  const arrivals = sample.experiment.treated.length;
  const blockSize = sample.experiment.design.blockSize ?? arrivals;
  const sizes = new Int32Array(Math.ceil(arrivals / blockSize));
  const treated = new Int32Array(sizes.length);
  const first = 2 * sample.pairCount;
  yield* inRanges(sample.size - first, 8, (start, end) => {
    for (let row = first + start; row < first + end; row++) {
      const block = Math.floor(sample.positions[row] / blockSize);
      sizes[block]++;
      treated[block] += sample.treated[row];
    }
  });
  return { sizes, treated };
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

/** How many ways there are to shuffle every block; any number past `most` means only "more". */
export function assignmentCount({ sizes, treated }: Blocks, most: number): number {
  let ways = 1;
  for (let block = 0; block < sizes.length && ways <= most; block++) {
    ways *= choose(sizes[block], treated[block], most);
  }
  return ways;
}
