import type { Covariate } from "../../../covariates/types.ts";
import { biasedCoin } from "../../../designs/kinds/efron.ts";
import { marginCount, marginOf } from "../../../designs/kinds/minimization.ts";
import type { Random } from "../../../math/random.ts";
import { covariateAt } from "../../../trial/experiment.ts";
import type { Experiment } from "../../types.ts";
import { CHUNK_LENGTH, type Rerun } from "./rerun.ts";

/** Gives 1 for treatment. It looks the bias up, because a branch would be mispredicted half the time. */
class Coin {
  readonly #probabilities: Float64Array;
  readonly #random: Random;

  constructor({ design }: Experiment, random: Random) {
    this.#probabilities = Float64Array.of(-1, 0, 1).map((sign) =>
      biasedCoin(sign, design.coinBias as number),
    );
    this.#random = random;
  }

  toss(imbalance: number): number {
    const sign = (imbalance >> 31) - ((0 - imbalance) >> 31);
    return +(this.#random.uniform() < this.#probabilities[1 + sign]);
  }
}

export class EfronRerun implements Rerun {
  readonly cost = { admitting: 1, assigning: 12 };
  readonly #coin: Coin;
  readonly #imbalances: Int32Array;

  constructor(experiment: Experiment, draws: number, random: Random) {
    this.#coin = new Coin(experiment, random);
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

/** Imbalances held at once, over all draws: 10 MB. */
const MOST_IMBALANCES = 5_000_000;

function totalMargins(covariates: readonly Covariate[]): number {
  return covariates.reduce((sum, covariate) => sum + marginCount(covariate), 0);
}

export function drawsThatFit(covariates: readonly Covariate[]): number {
  return Math.floor(MOST_IMBALANCES / totalMargins(covariates));
}

export class MinimizationRerun implements Rerun {
  readonly cost: Rerun["cost"];
  readonly #experiment: Experiment;
  readonly #coin: Coin;
  readonly #total: number;
  /** Two draws to a word. Squared imbalances grow no faster than under a fair coin, so 16 bits are ample. */
  readonly #imbalances: Int32Array;
  readonly #margins: Int32Array;

  constructor(experiment: Experiment, draws: number, random: Random) {
    const { length } = experiment.covariates;
    this.#experiment = experiment;
    this.#coin = new Coin(experiment, random);
    this.#total = totalMargins(experiment.covariates);
    this.#imbalances = new Int32Array((draws / 2) * this.#total);
    this.#margins = new Int32Array(CHUNK_LENGTH * length);
    this.cost = { admitting: 10 * length + this.#total, assigning: 12 + 3 * length };
  }

  admit(position: number, slot: number): void {
    const { covariates } = this.#experiment;
    const { length } = covariates;
    let first = 0;
    for (const [index, covariate] of covariates.entries()) {
      this.#margins[slot * length + index] =
        first + marginOf(covariate, covariateAt(this.#experiment, position, index));
      first += marginCount(covariate);
    }
  }

  assign(slot: number, start: number, end: number, treated: Int32Array): void {
    const coin = this.#coin;
    const imbalances = this.#imbalances;
    const margins = this.#margins;
    const from = slot * this.#experiment.covariates.length;
    const to = from + this.#experiment.covariates.length;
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
