import { type Covariate, type CovariateValues, marginCount, marginOf } from "../../covariates/covariates.ts";
import type { Random } from "../../math/random.ts";
import { listed, number } from "../../text/numbers.ts";
import {
  CHUNK_LENGTH,
  CoinAllocator,
  type CoinRule,
  type Rerun,
  type RerunTrial,
  twoArms,
} from "../coin-allocator.ts";
import { type DesignRules, requireCovariates, settingOf } from "../kind.ts";
import { BiasedCoins, biasedCoin } from "./efron.ts";

export const MINIMIZATION: DesignRules = {
  label: "Minimization",
  about:
    "Pocock and Simon's biased coin, which balances each covariate's levels. Numbers need cutpoints. For two equal arms.",
  blocks: "none",
  arms: "two equal",
  chancesUseCovariates: true,
  needsCutpoints: true,
  defaults: () => ({ coinBias: 0.8 }),
  complete: requireCovariates,
  allocator: ({ design, covariates, streams }) =>
    new CoinAllocator(minimization(covariates, settingOf(design, "coinBias")), streams),
  nullDraws: {
    begin: (trial, draws, random) => new MinimizationRerun(trial, draws, random),
    mostDraws: (covariates) => Math.floor(MOST_IMBALANCES / totalMargins(covariates)),
  },
  cost: null,
  methods: ({ design, covariates, cite }) => [
    `Minimization ${cite("pocock1975")} on ${listed(covariates.map(({ binned }) => binned))} gave each subject, with probability ${number(design.coinBias)}, the arm that was behind in sum over the subject's levels, and ties were broken by a fair coin.`,
  ],
};

/** Pocock and Simon (1975): the coin favours the arm that is behind among subjects with the entrant's levels. */
export function minimization(covariates: readonly Covariate[], coinBias: number): CoinRule {
  const imbalances = covariates.map((covariate) => new Float64Array(marginCount(covariate)));
  let margins: number[] = [];
  const marginsOf = (values: CovariateValues): number[] =>
    covariates.map((covariate, position) => marginOf(covariate, values[position]));
  const count = (at: number[], arm: number, times: number): void => {
    for (const [covariate, margin] of at.entries())
      imbalances[covariate][margin] += arm === 1 ? times : -times;
  };
  return {
    armCount: 2,
    cost: { recording: 10 * covariates.length, deciding: covariates.length },
    admit(values) {
      margins = marginsOf(values);
    },
    probabilities() {
      const imbalance = margins.reduce((sum, margin, covariate) => sum + imbalances[covariate][margin], 0);
      return twoArms(biasedCoin(imbalance, coinBias));
    },
    record: (arm) => count(margins, arm, 1),
    correct({ values, previous, arm }) {
      count(marginsOf(previous), arm, -1);
      count(marginsOf(values), arm, 1);
    },
    save(writer) {
      for (const levels of imbalances) writer.numbers(levels);
    },
    load(reader) {
      for (const levels of imbalances) levels.set(reader.numbers(levels.length));
    },
  };
}

/** Imbalances held at once, over all draws: 10 MB. */
const MOST_IMBALANCES = 5_000_000;

function totalMargins(covariates: readonly Covariate[]): number {
  return covariates.reduce((sum, covariate) => sum + marginCount(covariate), 0);
}

class MinimizationRerun implements Rerun {
  readonly cost: Rerun["cost"];
  readonly #trial: RerunTrial;
  readonly #coin: BiasedCoins;
  readonly #total: number;
  /** Two draws to a word. Squared imbalances grow no faster than under a fair coin, so 16 bits are ample. */
  readonly #imbalances: Int32Array;
  readonly #margins: Int32Array;

  constructor(trial: RerunTrial, draws: number, random: Random) {
    const { length } = trial.covariates;
    this.#trial = trial;
    this.#coin = new BiasedCoins(trial.design, random);
    this.#total = totalMargins(trial.covariates);
    this.#imbalances = new Int32Array((draws / 2) * this.#total);
    this.#margins = new Int32Array(CHUNK_LENGTH * length);
    this.cost = { admitting: 10 * length + this.#total, assigning: 12 + 3 * length };
  }

  admit(position: number, slot: number): void {
    const { covariates } = this.#trial;
    const { length } = covariates;
    let first = 0;
    for (const [index, covariate] of covariates.entries()) {
      this.#margins[slot * length + index] =
        first + marginOf(covariate, this.#trial.covariateAt(position, index));
      first += marginCount(covariate);
    }
  }

  assign(slot: number, start: number, end: number, treated: Int32Array): void {
    const coin = this.#coin;
    const imbalances = this.#imbalances;
    const margins = this.#margins;
    const from = slot * this.#trial.covariates.length;
    const to = from + this.#trial.covariates.length;
    for (let draw = start; draw < end; draw += 2) {
      const first = (draw >> 1) * this.#total;
      let low = 0;
      let high = 0;
      for (let at = from; at < to; at++) {
        const word = imbalances[first + margins[at]];
        low += (word << 16) >> 16;
        high += (word + 0x8000) >> 16;
      }
      const lowArm = coin.toss(low);
      const highArm = coin.toss(high);
      const change = 2 * lowArm - 1 + ((2 * highArm - 1) << 16);
      for (let at = from; at < to; at++) imbalances[first + margins[at]] += change;
      treated[draw] |= lowArm << slot;
      treated[draw + 1] |= highArm << slot;
    }
  }
}
