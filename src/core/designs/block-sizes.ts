import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { streamsFrom } from "../math/random.ts";
import { checkList } from "../text/checks.ts";
import { quote } from "../text/names.ts";
import { slotsOf } from "./arms.ts";
import type { Design } from "./types.ts";

/** Checks the sizes of permuted blocks, and sorts them so that their order cannot matter. */
export function defineBlockSizes(
  given: readonly number[] | null,
  ratio: readonly number[],
  problems: Problems,
  path: string,
): number[] | null {
  const sizes = checkList(given, problems, path);
  if (sizes === null) return null;
  enforceLimit("blockSizes", "block sizes", sizes.length, TRIAL_LIMITS.blockSizes);
  const slots = slotsOf(ratio);
  for (const [at, size] of sizes.entries()) {
    if (!(Number.isSafeInteger(size) && size >= slots && size % slots === 0)) {
      const message = `A block is split ${ratio.join(":")}, so its size must be ${slots} or a multiple of it, but got ${quote(size)}.`;
      problems.add(`${path}.${at}`, message);
    } else if (sizes.indexOf(size) < at) {
      problems.add(`${path}.${at}`, `${size} is listed twice.`);
    } else {
      enforceLimit("subjects", "subjects in one block", size, TRIAL_LIMITS.subjects);
    }
  }
  return sizes.toSorted((first, second) => first - second);
}

/** Gives the slots of the block whose first member is at a position, as `Allocation.blockSize` reported them. */
export function blockSizeFinder(design: Design, seed: string): (block: number) => number {
  const { blockSizes } = design;
  if (blockSizes === null) {
    // Only the matching designs have a burn-in.
    const size = design.blockSize ?? (design.burnIn === null ? 1 : slotsOf(design.ratio));
    return () => size;
  }
  const streams = streamsFrom(seed);
  return (block) => blockSizes[streams(block + 1, "block").below(blockSizes.length)];
}

/** How many of a block's slots belong to each arm. */
export function slotsPerArm(ratio: readonly number[], blockSize: number): number[] {
  const repeats = blockSize / slotsOf(ratio);
  return ratio.map((part) => part * repeats);
}
