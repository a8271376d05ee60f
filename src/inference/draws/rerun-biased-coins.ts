import { biasedCoin } from "../../design/designs/efron.ts";
import { marginCount, marginOf } from "../../design/designs/minimization.ts";
import type { Covariate } from "../../design/types.ts";
import type { Random } from "../../math/random.ts";
import type { Experiment } from "../types.ts";
import { CHUNK_LENGTH, type Rerun } from "./rerun.ts";

/** Tosses the biased coin, to 1 for treatment. It looks the bias up, as a branch would be mispredicted half the time. */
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
    return +(this.#random.uniform() < this.#probabilities[1 + (imbalance >> 31) - (-imbalance >> 31)]);
  }
}

export function rerunEfron(experiment: Experiment, draws: number, random: Random): Rerun {
  const coin = new Coin(experiment, random);
  const imbalances = new Int32Array(draws);
  return {
    cost: { admitting: 1, assigning: 12 },
    admit(): void {},
    assign(draw, length): number {
      let imbalance = imbalances[draw];
      let bits = 0;
      for (let slot = 0; slot < length; slot++) {
        const treated = coin.toss(imbalance);
        imbalance += 2 * treated - 1;
        bits |= treated << slot;
      }
      imbalances[draw] = imbalance;
      return bits;
    },
  };
}

/** Imbalances held at once, over all draws: 10 MB. */
const MOST_IMBALANCES = 5_000_000;

function totalMargins(covariates: readonly Covariate[]): number {
  return covariates.reduce((sum, covariate) => sum + marginCount(covariate), 0);
}

export function drawsThatFit(covariates: readonly Covariate[]): number {
  return Math.floor(MOST_IMBALANCES / totalMargins(covariates));
}

export function rerunMinimization(experiment: Experiment, draws: number, random: Random): Rerun {
  const { covariates, values } = experiment;
  const { length: width } = covariates;
  const coin = new Coin(experiment, random);
  const total = totalMargins(covariates);
  // The squared imbalances grow no faster than under a fair coin, so they stay far inside 16 bits.
  const imbalances = new Int16Array(draws * total);
  const margins = new Int32Array(CHUNK_LENGTH * width);
  return {
    cost: { admitting: 10 * width + total, assigning: 12 + 4 * width },
    admit(position, slot): void {
      let first = 0;
      for (const [index, covariate] of covariates.entries()) {
        margins[slot * width + index] = first + marginOf(covariate, values[position * width + index]);
        first += marginCount(covariate);
      }
    },
    assign: (draw, length) => minimize(imbalances, draw * total, margins, width, length, coin),
  };
}

function minimize(
  imbalances: Int16Array,
  first: number,
  margins: Int32Array,
  width: number,
  length: number,
  coin: Coin,
): number {
  let bits = 0;
  for (let slot = 0; slot < length; slot++) {
    const end = (slot + 1) * width;
    let imbalance = 0;
    for (let at = end - width; at < end; at++) imbalance += imbalances[first + margins[at]];
    const treated = coin.toss(imbalance);
    const change = 2 * treated - 1;
    for (let at = end - width; at < end; at++) imbalances[first + margins[at]] += change;
    bits |= treated << slot;
  }
  return bits;
}
