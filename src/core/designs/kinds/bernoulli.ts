import { sharesOf } from "../arms.ts";
import type { CoinRule } from "../coin-allocator.ts";

/** Everyone has the planned chance of each arm, whatever came before. */
export function bernoulli(ratio: readonly number[]): CoinRule {
  return { armCount: ratio.length, probabilities: () => sharesOf(ratio) };
}
