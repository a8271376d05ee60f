import { Encoding } from "../../../covariates/encoding.ts";
import { atkinsonProbability } from "../../../designs/kinds/atkinson.ts";
import { AtkinsonRegression } from "../../../designs/kinds/atkinson-regression.ts";
import type { Random } from "../../../math/random.ts";
import { covariatesAt } from "../../../trial/experiment.ts";
import type { Experiment } from "../../types.ts";
import { CHUNK_LENGTH, type Rerun } from "./rerun.ts";

/** Each draw keeps the sum of its treated rows. One pass adds the previous arrival to it and fits the entrant. */
export class AtkinsonRerun implements Rerun {
  readonly cost: Rerun["cost"];
  readonly #experiment: Experiment;
  readonly #values: Float64Array;
  readonly #random: Random;
  readonly #regression: AtkinsonRegression;
  readonly #size: number;
  readonly #previousRows: Float64Array;
  readonly #directions: Float64Array;
  /** Earlier subjects in the regression; 0 where the coin is fair in every draw. */
  readonly #counts = new Int32Array(CHUNK_LENGTH);
  readonly #treatedSums: Float64Array;
  readonly #previousArms: Float64Array;

  constructor(experiment: Experiment, draws: number, random: Random) {
    this.#experiment = experiment;
    this.#values = new Float64Array(experiment.covariates.length);
    this.#random = random;
    this.#regression = new AtkinsonRegression(new Encoding(experiment.covariates));
    const size = this.#regression.row.length;
    this.#size = size;
    this.#previousRows = new Float64Array(CHUNK_LENGTH * size);
    this.#directions = new Float64Array(CHUNK_LENGTH * size);
    this.#treatedSums = new Float64Array(draws * size);
    this.#previousArms = new Float64Array(draws);
    this.cost = { admitting: size * (60 + 4 * size), assigning: 20 + 2 * size };
  }

  admit(position: number, slot: number): void {
    const regression = this.#regression;
    this.#previousRows.set(regression.row, slot * this.#size);
    regression.admit(covariatesAt(this.#experiment, position, this.#values), 0);
    const direction = regression.direction();
    if (direction !== null) this.#directions.set(direction, slot * this.#size);
    this.#counts[slot] = direction === null ? 0 : regression.count;
  }

  assign(slot: number, start: number, end: number, treated: Int32Array): void {
    const size = this.#size;
    const sums = this.#treatedSums;
    const arms = this.#previousArms;
    const previousRows = this.#previousRows;
    const directions = this.#directions;
    const count = this.#counts[slot];
    for (let draw = start; draw < end; draw += 2) {
      const firstArm = arms[draw];
      const secondArm = arms[draw + 1];
      let first = 0;
      let second = 0;
      for (let from = slot * size, at = draw * size, last = from + size; from < last; from++, at += 2) {
        const previous = previousRows[from];
        const direction = directions[from];
        const firstSum = sums[at] + firstArm * previous;
        const secondSum = sums[at + 1] + secondArm * previous;
        sums[at] = firstSum;
        sums[at + 1] = secondSum;
        first += direction * firstSum;
        second += direction * secondSum;
      }
      for (let member = 0; member < 2; member++) {
        const treatedCount = sums[draw * size + member];
        const bothArmsOccur = treatedCount > 0 && treatedCount < count;
        const probability = bothArmsOccur ? atkinsonProbability(member === 0 ? first : second) : 0.5;
        const arm = +(this.#random.uniform() < probability);
        arms[draw + member] = arm;
        treated[draw + member] |= arm << slot;
      }
    }
  }
}
