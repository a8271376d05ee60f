import { count } from "../../text/numbers.ts";
import { slotsOf } from "../arms.ts";
import { BlockAllocator } from "../block-allocator.ts";
import { type DesignRules, settingOf } from "../kind.ts";

/** The balanced completely randomized design: the whole planned trial is one block. */
export const BCRD: DesignRules = {
  label: "Balanced randomization",
  about: "The arms are exactly in their ratio at the planned size, which must divide that way.",
  blocks: "fixed",
  arms: "any",
  chancesUseCovariates: false,
  defaults: () => ({}),
  complete(design, { plannedSize, ratio }, problems) {
    design.blockSize = plannedSize;
    const slots = slotsOf(ratio);
    if (plannedSize !== null && plannedSize >= slots && plannedSize % slots === 0) return;
    const needed = slots === 2 ? "an even plannedSize" : `a plannedSize that is a multiple of ${slots}`;
    problems.add("plannedSize", `BCRD splits a block ${ratio.join(":")}, so it needs ${needed}.`);
  },
  allocator: (setup) => new BlockAllocator(setup, () => settingOf(setup.design, "blockSize")),
  nullDraws: "shuffle",
  cost: null,
  methods: ({ plannedSize }) => [
    `Randomization was balanced in blocks of ${count(plannedSize ?? 0)}, the size first planned for the trial. A full block is exactly in that ratio.`,
  ],
};
