import type { Problems } from "../../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../../limits.ts";
import { checkList } from "../../text/checks.ts";
import { quote } from "../../text/names.ts";
import { listed } from "../../text/numbers.ts";
import { slotsOf } from "../arms.ts";
import { BlockAllocator } from "../block-allocator.ts";
import { type DesignRules, settingOf } from "../kind.ts";

export const PERMUTED_BLOCKS: DesignRules = {
  label: "Permuted blocks",
  about:
    "Shuffles the arms in short runs of arrivals, within each stratum. The usual design of a multi-site trial.",
  howDrawn: "The arm was drawn from the places that were still free in this subject's block.",
  blocks: "permuted",
  arms: "any",
  hasPhases: true,
  chancesUseCovariates: false,
  defaults: ({ slots }) => ({ strata: null, blockSizes: [2 * slots, 3 * slots] }),
  complete(design, { ratio }, problems, path) {
    design.blockSizes = defineBlockSizes(design.blockSizes, ratio, problems, `${path}.blockSizes`);
  },
  allocator(setup) {
    const sizes = settingOf(setup.design, "blockSizes");
    return new BlockAllocator(setup, (first) => sizes[setup.streams(first + 1, "block").below(sizes.length)]);
  },
  nullDraws: "shuffle",
  cost: null,
  methods({ design }) {
    const sizes = (design.blockSizes ?? []).map(String);
    const drawn = `whose sizes were drawn at random from ${listed(sizes)}, with equal chances`;
    return [`Randomization used permuted blocks ${sizes.length > 1 ? drawn : `of size ${sizes[0]}`}.`];
  },
};

/** Checks the sizes of permuted blocks, and sorts them so that their order cannot matter. */
function defineBlockSizes(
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
