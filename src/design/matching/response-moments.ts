import { GroupedMoments } from "../../math/grouped-moments.ts";
import type { Moments } from "../../math/moments.ts";
import type { Observation, OutcomeType } from "../outcomes.ts";
import { growToFit } from "./grow.ts";
import type { Pool } from "./pool.ts";
import { CURVE_TERMS, knotSampleSize, Spline } from "./spline.ts";

/** Where things stand in the moments: the encoded columns first, then any spline terms, the arms and the response. */
export interface Layout {
  columns: number;
  curves: { column: number; terms: number[] }[];
  /** An indicator for each arm but the first. */
  arms: number[];
  response: number;
  /** For a response that is a count. A time to event is a count of 0 or 1, with the time as its exposure. */
  exposure: number | null;
}

export interface ResponseSettings {
  armCount: number;
  outcomeType: OutcomeType;
  algorithmVersion: number;
}

/** The co-moments of covariates, arms and response among those who have responded, in order of first response. */
export class ResponseMoments {
  readonly layout: Layout;
  /** Responses that count. */
  count = 0;
  readonly #pool: Pool;
  readonly #isTime: boolean;
  readonly #row: Float64Array;
  readonly #sums: GroupedMoments;
  /** One more than the index of the subject's response, so that 0 marks a subject who has never had one. */
  #indexByPosition = new Int32Array(0);
  /** These three are by that index. An excluded response is NaN. */
  #positions = new Int32Array(0);
  #responses = new Float64Array(0);
  #exposures = new Float64Array(0);
  #splines: Spline[] = [];
  #knotSample = 0;

  constructor(pool: Pool, curvedColumns: readonly number[], settings: ResponseSettings) {
    let width = pool.width;
    const nextColumns = (length: number): number[] => Array.from({ length }, () => width++);
    this.#pool = pool;
    this.#isTime = settings.outcomeType === "TIME_TO_EVENT";
    this.layout = {
      columns: pool.width,
      curves: curvedColumns.map((column) => ({ column, terms: nextColumns(CURVE_TERMS) })),
      arms: nextColumns(settings.armCount - 1),
      response: width++,
      exposure: this.#isTime || settings.outcomeType === "RATE" ? width++ : null,
    };
    this.#row = new Float64Array(width);
    this.#sums = new GroupedMoments(width, groupSize(width, settings.algorithmVersion), (index) =>
      this.#rowAt(index),
    );
  }

  get operations(): number {
    return this.#sums.operations;
  }

  set(position: number, observation: Observation | null): void {
    if (!(this.#indexByPosition[position] > 0)) {
      if (observation === null) return;
      this.#append(position);
    } else {
      this.#sums.markChanged(this.#indexByPosition[position] - 1);
    }
    const index = this.#indexByPosition[position] - 1;
    this.count += Number(observation !== null) - Number(!Number.isNaN(this.#responses[index]));
    if (observation === null) {
      this.#responses[index] = Number.NaN;
      return;
    }
    const { value, exposure, censored } = observation;
    this.#responses[index] = this.#isTime ? Number(!censored) : value;
    if (this.layout.exposure === null) return;
    this.#exposures = growToFit(this.#exposures, index);
    this.#exposures[index] = this.#isTime ? value : (exposure ?? 0);
  }

  moments(): Moments {
    this.#placeKnots();
    return this.#sums.total();
  }

  #append(position: number): void {
    const index = this.#sums.append();
    this.#indexByPosition = growToFit(this.#indexByPosition, position);
    this.#positions = growToFit(this.#positions, index);
    this.#responses = growToFit(this.#responses, index);
    this.#indexByPosition[position] = index + 1;
    this.#positions[index] = position;
    this.#responses[index] = Number.NaN;
  }

  #placeKnots(): void {
    const { rows } = this.#pool;
    const length = this.layout.curves.length === 0 ? 0 : knotSampleSize(rows.size);
    if (length === this.#knotSample) return;
    this.#splines = this.layout.curves.map(
      ({ column }) => new Spline(Array.from({ length }, (_, index) => rows.value(index, column))),
    );
    this.#knotSample = length;
    this.#sums.markAllChanged();
  }

  #rowAt(index: number): Float64Array | null {
    if (Number.isNaN(this.#responses[index])) return null;
    const row = this.#row;
    const pool = this.#pool;
    const { columns, curves, arms, response, exposure } = this.layout;
    const position = this.#positions[index];
    const inPool = pool.indexOf(position);
    for (let column = 0; column < columns; column++) row[column] = pool.rows.value(inPool, column);
    for (let curve = 0; curve < curves.length; curve++) {
      const { column, terms } = curves[curve];
      for (let term = 0; term < CURVE_TERMS; term++) {
        row[terms[term]] = this.#splines[curve].term(term, row[column]);
      }
    }
    for (let at = 0; at < arms.length; at++) row[arms[at]] = Number(pool.armOf(position) === at + 1);
    row[response] = this.#responses[index];
    if (exposure !== null) row[exposure] = this.#exposures[index];
    return row;
  }
}

/** Wide trials have larger groups, which keeps the groups' sums near 256 bytes a response at most. */
function groupSize(width: number, algorithmVersion: number): number {
  // Version 1 sums all responses as one group, and its trials must keep their rounding.
  if (algorithmVersion === 1) return Number.MAX_SAFE_INTEGER;
  return Math.max(256, Math.ceil((width * width) / 64));
}
