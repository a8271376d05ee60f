import type { CovariateValues, Encoding } from "../covariates/covariates.ts";
import type { Saveable, StateReader, StateWriter } from "./saved-state.ts";
import type { MissingCovariates } from "./types.ts";

const ROUNDING = 1e-13;

/**
 * Encodes subjects as they arrive, filling a missing value with the mean seen so far. Each column is measured
 * from its first value, so that a far origin costs no digits and the mean of a constant is exactly that constant.
 */
export class EntrantEncoder implements Saveable {
  /** The latest entrant's columns. */
  readonly row: Float64Array;
  readonly #encoding: Encoding;
  readonly #impute: boolean;
  readonly #seen: { count: number; origin: number; sum: number; absoluteSum: number }[];

  constructor(encoding: Encoding, missing: MissingCovariates) {
    this.row = new Float64Array(encoding.width);
    this.#encoding = encoding;
    this.#impute = missing === "IMPUTE";
    this.#seen = encoding.columns.map(() => ({ count: 0, origin: 0, sum: 0, absoluteSum: 0 }));
  }

  /** What `admit` would say of this entrant, without admitting it. */
  wouldBeComplete(values: CovariateValues): boolean {
    return this.#encoding.columns.every(
      ({ covariate, kind }, column) =>
        kind === "missingness" || !Number.isNaN(values[covariate]) || this.#canImpute(column),
    );
  }

  /** Fills `row`, and says whether it is complete. */
  admit(values: CovariateValues, offset = 0): boolean {
    const { row } = this;
    this.#encoding.encode(values, offset, row, 0);
    let complete = true;
    for (let column = 0; column < row.length; column++) {
      const seen = this.#seen[column];
      if (!Number.isNaN(row[column])) {
        if (seen.count++ === 0) seen.origin = row[column];
        row[column] -= seen.origin;
        seen.sum += row[column];
        seen.absoluteSum += Math.abs(row[column]);
      } else if (this.#canImpute(column)) {
        row[column] = this.#meanOf(column);
      } else {
        complete = false;
      }
    }
    return complete;
  }

  /** Like `admit`, for a subject who was admitted with the `previous` values. Those leave the means. */
  correct(previous: CovariateValues, values: CovariateValues): boolean {
    this.remove(previous);
    return this.admit(values);
  }

  /** Takes a subject who was admitted with these values out of the means. */
  remove(values: CovariateValues): void {
    this.#encoding.encode(values, 0, this.row, 0);
    for (const [column, seen] of this.#seen.entries()) {
      const value = this.row[column] - seen.origin;
      if (Number.isNaN(value)) continue;
      seen.count--;
      seen.sum = seen.count === 0 ? 0 : seen.sum - value;
      seen.absoluteSum = seen.count === 0 ? 0 : seen.absoluteSum - Math.abs(value);
    }
  }

  /** Fills the missing values of a row that was admitted earlier with the means as they are now. */
  imputeAgain(row: Float64Array): void {
    const { columns } = this.#encoding;
    // A covariate's missingness column comes right after its values.
    for (let marker = 0; marker < columns.length; marker++) {
      const { kind, covariate } = columns[marker];
      if (kind !== "missingness" || row[marker] + this.#seen[marker].origin !== 1) continue;
      for (let column = marker - 1; column >= 0 && columns[column].covariate === covariate; column--)
        row[column] = this.#meanOf(column);
    }
  }

  save(writer: StateWriter): void {
    for (const seen of this.#seen) writer.numbers([seen.count, seen.origin, seen.sum, seen.absoluteSum]);
  }

  load(reader: StateReader): void {
    for (const seen of this.#seen) [seen.count, seen.origin, seen.sum, seen.absoluteSum] = reader.numbers(4);
  }

  #meanOf(column: number): number {
    const { sum, absoluteSum, count } = this.#seen[column];
    return Math.abs(sum) <= ROUNDING * absoluteSum ? 0 : sum / count;
  }

  #canImpute(column: number): boolean {
    return this.#impute && this.#seen[column].count > 0;
  }
}
