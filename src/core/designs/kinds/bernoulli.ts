import { sharesOf } from "../arms.ts";
import { CoinAllocator, type CoinRule } from "../coin-allocator.ts";
import type { DesignRules } from "../kind.ts";

export const BERNOULLI: DesignRules = {
  label: "Coin flips",
  about: "An independent draw for everybody, in the arms' ratio.",
  howDrawn: "The arm was drawn at random, whatever anybody else got.",
  blocks: "none",
  arms: "any",
  hasPhases: true,
  chancesUseCovariates: false,
  defaults: () => ({}),
  allocator: ({ ratio, streams }) => new CoinAllocator(coinFlips(ratio), streams),
  nullDraws: "shuffle",
  cost: null,
  methods: () => ["Randomization was simple: each assignment was an independent draw, with no blocking."],
};

function coinFlips(firstRatio: readonly number[]): CoinRule {
  let ratio = firstRatio;
  return {
    get armCount() {
      return ratio.length;
    },
    probabilities: () => sharesOf(ratio),
    startPhase(next) {
      ratio = next;
    },
    save: (writer) => writer.list(ratio),
    load(reader) {
      ratio = reader.list();
    },
  };
}
