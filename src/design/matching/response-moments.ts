import { Moments } from "../../math/moments.ts";
import type { Pool } from "./pool.ts";
import { CURVE_TERMS, knotSampleSize, Spline } from "./spline.ts";
import { withRoom } from "./with-room.ts";

/** Where things stand in the moments: the encoded columns first, then any spline terms, the arm and the response. */
export interface Layout {
  columns: number;
  curves: { column: number; terms: number[] }[];
  arm: number;
  response: number;
}

const NEVER_ARRIVED = 0;
const COUNTED = 1;
const EXCLUDED = 2;

/**
 * The co-moments of covariates, arm and response among those who have responded. Responses are folded in when
 * the moments are read, always in order of first arrival, so the bits do not depend on when that happens.
 * A correction starts over: subtracting a mistyped 1e15 would leave its rounding error behind.
 */
export class ResponseMoments {
  readonly layout: Layout;
  /** Responses that count. */
  count = 0;
  operations = 0;
  readonly #pool: Pool;
  readonly #row: Float64Array;
  #status = new Uint8Array(0);
  #values = new Float64Array(0);
  #arrivals = new Int32Array(0);
  #arrived = 0;
  #folded = 0;
  #moments: Moments | null = null;
  #splines: Spline[] = [];
  #knotSample = 0;

  constructor(pool: Pool, curvedColumns: readonly number[]) {
    let next = pool.width;
    const curves = curvedColumns.map((column) => ({
      column,
      terms: Array.from({ length: CURVE_TERMS }, () => next++),
    }));
    this.layout = { columns: pool.width, curves, arm: next, response: next + 1 };
    this.#pool = pool;
    this.#row = new Float64Array(next + 2);
  }

  set(position: number, value: number | null): void {
    this.#status = withRoom(this.#status, position);
    this.#values = withRoom(this.#values, position);
    const status = this.#status[position];
    if (status === NEVER_ARRIVED) {
      if (value === null) return;
      this.#arrivals = withRoom(this.#arrivals, this.#arrived);
      this.#arrivals[this.#arrived++] = position;
    } else {
      this.#moments = null;
    }
    this.count += Number(value !== null) - Number(status === COUNTED);
    this.#status[position] = value === null ? EXCLUDED : COUNTED;
    this.#values[position] = value ?? 0;
  }

  moments(): Moments {
    this.#placeKnots();
    if (this.#moments === null) {
      this.#moments = new Moments(this.#row.length);
      this.#folded = 0;
    }
    for (; this.#folded < this.#arrived; this.#folded++) {
      const position = this.#arrivals[this.#folded];
      if (this.#status[position] === COUNTED) this.#moments.add(this.#rowOf(position));
      this.operations += this.#row.length * (10 + this.#row.length);
    }
    return this.#moments;
  }

  #placeKnots(): void {
    const pool = this.#pool;
    const length = this.layout.curves.length === 0 ? 0 : knotSampleSize(pool.size);
    if (length === this.#knotSample) return;
    const slots = Array.from({ length }, (_, index) => pool.slotOfMember(index));
    this.#splines = this.layout.curves.map(
      ({ column }) => new Spline(slots.map((slot) => pool.value(slot, column))),
    );
    this.#knotSample = length;
    this.#moments = null;
  }

  #rowOf(position: number): Float64Array {
    const row = this.#row;
    const { columns, curves, arm, response } = this.layout;
    const slot = this.#pool.slotOf(position);
    for (let column = 0; column < columns; column++) row[column] = this.#pool.value(slot, column);
    for (let curve = 0; curve < curves.length; curve++) {
      const { column, terms } = curves[curve];
      for (let term = 0; term < CURVE_TERMS; term++) {
        row[terms[term]] = this.#splines[curve].term(term, row[column]);
      }
    }
    row[arm] = Number(this.#pool.isTreated(position));
    row[response] = this.#values[position];
    return row;
  }
}
