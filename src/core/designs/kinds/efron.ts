import type { Random } from "../../math/random.ts";
import { number } from "../../text/numbers.ts";
import { CoinAllocator, type CoinRule, type Rerun, type RerunTrial, twoArms } from "../coin-allocator.ts";
import { type DesignRules, settingOf } from "../kind.ts";
import type { Design } from "../types.ts";

export const EFRON: DesignRules = {
  label: "Efron's biased coin",
  about: "Favours the smaller arm. Ignores the covariates. For two equal arms.",
  blocks: "none",
  arms: "two equal",
  chancesUseCovariates: false,
  defaults: () => ({ coinBias: 2 / 3 }),
  allocator: ({ design, streams }) => new CoinAllocator(efron(settingOf(design, "coinBias")), streams),
  nullDraws: { begin: (trial, draws, random) => new EfronRerun(trial, draws, random) },
  chanceOfSurplus(design, surplus) {
    // Each further step away from balance is less likely by the coin's odds.
    const coinBias = settingOf(design, "coinBias");
    const odds = (1 - coinBias) / coinBias;
    return surplus < 1 ? 1 : (1 + odds) * odds ** (2 * surplus - 1);
  },
  cost: null,
  methods: ({ design, cite }) => [
    `Efron's biased coin ${cite("efron1971")} gave each subject the smaller arm with probability ${number(design.coinBias)}, and was fair when the arms were level.`,
  ],
};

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

/** The coin of a rerun. A toss gives 1 for treatment, and looks the bias up, which is quicker than branching. */
export class BiasedCoins {
  readonly #probabilities: Float64Array;
  readonly #random: Random;

  constructor(design: Design, random: Random) {
    this.#probabilities = Float64Array.of(-1, 0, 1).map((sign) =>
      biasedCoin(sign, settingOf(design, "coinBias")),
    );
    this.#random = random;
  }

  toss(imbalance: number): number {
    const sign = (imbalance >> 31) - ((0 - imbalance) >> 31);
    return +(this.#random.uniform() < this.#probabilities[1 + sign]);
  }
}

class EfronRerun implements Rerun {
  readonly cost = { admitting: 1, assigning: 12 };
  readonly #coin: BiasedCoins;
  readonly #imbalances: Int32Array;

  constructor(trial: RerunTrial, draws: number, random: Random) {
    this.#coin = new BiasedCoins(trial.design, random);
    this.#imbalances = new Int32Array(draws);
  }

  admit(): void {}

  assign(slot: number, start: number, end: number, treated: Int32Array): void {
    const coin = this.#coin;
    const imbalances = this.#imbalances;
    for (let draw = start; draw < end; draw++) {
      const arm = coin.toss(imbalances[draw]);
      imbalances[draw] += 2 * arm - 1;
      treated[draw] |= arm << slot;
    }
  }
}
