import type { CoinRule } from "../coin-allocator.ts";

/** A fair coin for everyone. */
export function bernoulli(): CoinRule {
  return { treatmentProbability: () => 0.5 };
}
