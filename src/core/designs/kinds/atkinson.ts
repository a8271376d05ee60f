import { type CovariateValues, Encoding } from "../../covariates/covariates.ts";
import type { Random } from "../../math/random.ts";
import { listed } from "../../text/numbers.ts";
import {
  CHUNK_LENGTH,
  CoinAllocator,
  type CoinRule,
  type Rerun,
  type RerunTrial,
  twoArms,
} from "../coin-allocator.ts";
import { EntrantEncoder } from "../entrant-encoder.ts";
import type { DesignRules } from "../kind.ts";
import type { Saveable, StateReader, StateWriter } from "../saved-state.ts";

export const ATKINSON: DesignRules = {
  label: "Atkinson's biased coin",
  about: "Favours the arm that a linear model would learn most from. For two equal arms.",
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

/** What is left of a value after regression counts as nothing below this share of its column's range. */
const RANK_TOLERANCE = 1e-7;

/**
 * The part of Atkinson's regression that does not depend on the arms, so that many reruns can share it.
 * With X the earlier subjects' rows, it keeps the triangular factor R of X′X by Givens rotations: O(d²) an arrival.
 */
class AtkinsonRegression implements Saveable {
  /** The entrant's [1, x], imputed. All zero when a covariate has no mean yet: that subject is left out. */
  readonly row: Float64Array;
  /** Earlier subjects in the regression. */
  count = 0;
  readonly #encoder: EntrantEncoder;
  /** The first row in the regression, which the others are measured from. */
  readonly #origin: Float64Array;
  /** Row by row. The row of a column that depends on those before it is zero. */
  readonly #factor: Float64Array;
  /** The largest size of each column so far; 0 while it is constant. */
  readonly #ranges: Float64Array;
  readonly #scratch: Float64Array;

  constructor(encoding: Encoding) {
    const size = encoding.width + 1;
    this.row = new Float64Array(size);
    this.#encoder = new EntrantEncoder(encoding, "IMPUTE");
    this.#origin = new Float64Array(encoding.width);
    this.#factor = new Float64Array(size * size);
    this.#ranges = new Float64Array(size);
    this.#scratch = new Float64Array(size);
  }

  /** Makes the subject at `offset` the entrant, and the last entrant one of the earlier subjects. */
  admit(values: CovariateValues, offset = 0): void {
    if (this.row[0] === 1) this.#rotateIn();
    const complete = this.#encoder.admit(values, offset);
    if (this.count === 0) this.#origin.set(this.#encoder.row);
    this.row[0] = Number(complete);
    for (let column = 1; column < this.row.length; column++) {
      this.row[column] = complete ? this.#encoder.row[column - 1] - this.#origin[column - 1] : 0;
    }
  }

  /**
   * (X′X)⁻¹ times the entrant's row, valid until the next call. Its product with the sum of the treated rows is
   * the entrant's fitted value. Null means a fair coin: the entrant is left out, t < d + 3, or the entrant breaks
   * a dependence among the columns, so that the fit would hang on which of them was dropped.
   */
  direction(): Float64Array | null {
    const size = this.row.length;
    const factor = this.#factor;
    const ranges = this.#ranges;
    let varying = 0;
    for (let column = 1; column < size; column++) varying += Number(ranges[column] > 0);
    if (this.row[0] === 0 || this.count + 1 < varying + 3) return null;

    const solved = this.#scratch;
    solved.set(this.row);
    for (let column = 0; column < size; column++) {
      const start = column * size;
      if (factor[start + column] === 0) {
        if (ranges[column] > 0 && this.#isNewDirection(column, solved[column])) return null;
        solved[column] = 0;
        continue;
      }
      const coordinate = solved[column] / factor[start + column];
      solved[column] = coordinate;
      for (let later = column + 1; later < size; later++) solved[later] -= coordinate * factor[start + later];
    }
    for (let column = size - 1; column >= 0; column--) {
      const start = column * size;
      if (factor[start + column] === 0) continue;
      let left = solved[column];
      for (let later = column + 1; later < size; later++) left -= factor[start + later] * solved[later];
      solved[column] = left / factor[start + column];
    }
    return solved;
  }

  save(writer: StateWriter): void {
    writer.number(this.count);
    for (const part of [this.row, this.#origin, this.#factor, this.#ranges]) writer.numbers(part);
    this.#encoder.save(writer);
  }

  load(reader: StateReader): void {
    this.count = reader.number();
    for (const part of [this.row, this.#origin, this.#factor, this.#ranges])
      part.set(reader.numbers(part.length));
    this.#encoder.load(reader);
  }

  #isNewDirection(column: number, left: number): boolean {
    return Math.abs(left) > RANK_TOLERANCE * this.#ranges[column];
  }

  #rotateIn(): void {
    const size = this.row.length;
    const factor = this.#factor;
    const left = this.#scratch;
    left.set(this.row);
    for (let column = 0; column < size; column++) {
      this.#ranges[column] = Math.max(this.#ranges[column], Math.abs(this.row[column]));
      const start = column * size;
      const pivot = factor[start + column];
      if (pivot === 0 ? !this.#isNewDirection(column, left[column]) : left[column] === 0) continue;
      const length = hypotenuse(pivot, left[column]);
      const cosine = pivot / length;
      const sine = left[column] / length;
      factor[start + column] = length;
      for (let later = column + 1; later < size; later++) {
        const held = factor[start + later];
        factor[start + later] = cosine * held + sine * left[later];
        left[later] = cosine * left[later] - sine * held;
      }
    }
    this.count++;
  }
}

/** Safe from underflow like `Math.hypot`, whose last bit may differ between engines. */
function hypotenuse(first: number, second: number): number {
  const larger = Math.max(Math.abs(first), Math.abs(second));
  const ratio = Math.min(Math.abs(first), Math.abs(second)) / larger;
  return larger * Math.sqrt(1 + ratio * ratio);
}
