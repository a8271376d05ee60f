import { sharesOf } from "../arms.ts";
import { CoinAllocator } from "../coin-allocator.ts";
import type { DesignRules } from "../kind.ts";

export const BERNOULLI: DesignRules = {
  label: "Coin flips",
  about: "An independent draw for everybody, in the arms' ratio.",
  howDrawn: "The arm was drawn at random, whatever anybody else got.",
  blocks: "none",
  arms: "any",
  chancesUseCovariates: false,
  defaults: () => ({}),
  allocator: ({ ratio, streams }) =>
    new CoinAllocator({ armCount: ratio.length, probabilities: () => sharesOf(ratio) }, streams),
  nullDraws: "shuffle",
  cost: null,
  methods: () => ["Randomization was simple: each assignment was an independent draw, with no blocking."],
};
