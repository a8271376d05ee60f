import { growToFit } from "./grow.ts";
import { RowTable } from "./row-table.ts";

/** The encoded rows and the arms of all subjects with complete covariates. */
export class Pool {
  readonly width: number;
  /** In order of arrival. */
  readonly rows: RowTable;
  /** One more than the index of the subject's row, so that 0 marks a subject who has none. */
  #indexByPosition = new Int32Array(0);
  #armByPosition = new Uint8Array(0);

  constructor(width: number) {
    this.width = width;
    this.rows = new RowTable(width);
  }

  add(position: number, row: Float64Array): void {
    this.rows.push(row);
    this.#indexByPosition = growToFit(this.#indexByPosition, position);
    this.#armByPosition = growToFit(this.#armByPosition, position);
    this.#indexByPosition[position] = this.rows.size;
  }

  has(position: number): boolean {
    return this.#indexByPosition[position] > 0;
  }

  /** The index of the subject's row. */
  indexOf(position: number): number {
    return this.#indexByPosition[position] - 1;
  }

  setArm(position: number, arm: number): void {
    this.#armByPosition[position] = arm;
  }

  armOf(position: number): number {
    return this.#armByPosition[position];
  }
}
