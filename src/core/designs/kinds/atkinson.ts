import { Encoding } from "../../covariates/covariates.ts";
import type { Random } from "../../math/random.ts";
import { listed } from "../../text/numbers.ts";
import { CoinAllocator, type CoinRule, twoArms } from "../coin-allocator.ts";
import type { DesignRules } from "../kind.ts";
import { CHUNK_LENGTH, type Rerun, type RerunTrial } from "../rerun.ts";
import { AtkinsonRegression } from "./atkinson-regression.ts";

export const ATKINSON: DesignRules = {
  label: "Atkinson's biased coin",
  about: "Favours the arm that a linear model would learn most from. For two equal arms.",
  description: "A coin biased towards the arm that a linear model learns most from.",
  blocks: "none",
  arms: "two equal",
  chancesUseCovariates: true,
  defaults: () => ({}),
  allocator: ({ encoding, streams }) => new CoinAllocator(atkinson(encoding), streams),
  nullDraws: { begin: (trial, draws, random) => new AtkinsonRerun(trial, draws, random) },
  cost: {
    simulation: ({ size, columns }) => size * 5 * columns ** 2,
    enrollment: ({ columns }) => columns ** 3 / 3,
    bytes: () => 0,
  },
  methods({ covariates, cite }) {
    const names = listed(covariates.map(({ name }) => name));
    return [
      `Atkinson's biased coin ${cite("atkinson1982")} favoured the arm that would give the more precise effect in a linear model ${covariates.length > 0 ? `of ${names}` : "without covariates"}.`,
    ];
  },
};

/** Atkinson (1982): the coin favours the arm that earlier subjects like the entrant got less often. */
export function atkinson(encoding: Encoding): CoinRule {
  const regression = new AtkinsonRegression(encoding);
  const { row } = regression;
  /** X′w, with w marking the second arm. Its first entry is that arm's size. */
  const treatedSums = new Float64Array(row.length);
  return {
    armCount: 2,
    cost: { recording: row.length * (50 + 2 * row.length), deciding: row.length * (10 + 2 * row.length) },
    admit: (values) => regression.admit(values),
    probabilities() {
      const bothArmsOccur = treatedSums[0] > 0 && treatedSums[0] < regression.count;
      const direction = bothArmsOccur ? regression.direction() : null;
      if (direction === null) return twoArms(0.5);
      const fitted = direction.reduce((sum, factor, at) => sum + factor * treatedSums[at], 0);
      return twoArms(atkinsonProbability(fitted));
    },
    record(arm) {
      if (arm === 0) return;
      for (let column = 0; column < row.length; column++) treatedSums[column] += row[column];
    },
    save(writer) {
      regression.save(writer);
      writer.numbers(treatedSums);
    },
    load(reader) {
      regression.load(reader);
      treatedSums.set(reader.numbers(row.length));
    },
  };
}

/** From the entrant's fitted value, h. It tends to 1/2 as h runs off either way, and is 1/2 on overflow. */
function atkinsonProbability(fitted: number): number {
  const towardsTreatment = (1 - fitted) * (1 - fitted);
  const total = towardsTreatment + fitted * fitted;
  return Number.isFinite(total) ? towardsTreatment / total : 0.5;
}

/** Each draw keeps the sum of its treated rows. One pass adds the previous arrival to it and fits the entrant. */
class AtkinsonRerun implements Rerun {
  readonly cost: Rerun["cost"];
  readonly #trial: RerunTrial;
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

  constructor(trial: RerunTrial, draws: number, random: Random) {
    this.#trial = trial;
    this.#values = new Float64Array(trial.covariates.length);
    this.#random = random;
    this.#regression = new AtkinsonRegression(new Encoding(trial.covariates));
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
    const values = this.#values;
    for (let index = 0; index < values.length; index++)
      values[index] = this.#trial.covariateAt(position, index);
    regression.admit(values);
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
