import type { CoinRule } from "../coin-allocator.ts";

/** The probability of treatment, given an imbalance of treated minus control. */
export function biasedCoin(imbalance: number, coinBias: number): number {
  if (imbalance === 0) return 0.5;
  return imbalance < 0 ? coinBias : 1 - coinBias;
}

/** Efron (1971): the coin favours the smaller arm. */
export function efron(coinBias: number): CoinRule {
  let imbalance = 0;
  return {
    treatmentProbability: () => biasedCoin(imbalance, coinBias),
    record(treated) {
      imbalance += treated ? 1 : -1;
    },
  };
}
