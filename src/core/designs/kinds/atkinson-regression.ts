import type { CovariateValues, Encoding } from "../../covariates/covariates.ts";
import { EntrantEncoder } from "../entrant-encoder.ts";
import type { Saveable, StateReader, StateWriter } from "../saved-state.ts";

/** What is left of a value after regression counts as nothing below this share of its column's range. */
const RANK_TOLERANCE = 1e-7;

/**
 * The part of Atkinson's regression that does not depend on the arms, so that many reruns can share it.
 * With X the earlier subjects' rows, it keeps the triangular factor R of X′X by Givens rotations: O(d²) an arrival.
 */
export class AtkinsonRegression implements Saveable {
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
