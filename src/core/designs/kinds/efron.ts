import { type CoinRule, twoArms } from "../coin-allocator.ts";

/** The second arm's chance, given its size less the first arm's. */
export function biasedCoin(imbalance: number, coinBias: number): number {
  if (imbalance === 0) return 0.5;
  return imbalance < 0 ? coinBias : 1 - coinBias;
}

/** Efron (1971): the coin favours the smaller arm. */
export function efron(coinBias: number): CoinRule {
  let imbalance = 0;
  return {
    armCount: 2,
    probabilities: () => twoArms(biasedCoin(imbalance, coinBias)),
    record(arm) {
      imbalance += arm === 1 ? 1 : -1;
    },
    save: (writer) => writer.number(imbalance),
    load(reader) {
      imbalance = reader.number();
    },
  };
}
