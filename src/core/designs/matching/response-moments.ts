import { firstCovariates } from "../../covariates/additions.ts";
import { Encoding } from "../../covariates/covariates.ts";
import { quantile } from "../../math/arrays.ts";
import { GroupedMoments } from "../../math/grouped-moments.ts";
import type { Moments } from "../../math/moments.ts";
import type { OutcomeKind } from "../../outcomes/kind.ts";
import { kindOf, type Observation } from "../../outcomes/outcomes.ts";
import type { AllocatorSetup } from "../kind.ts";
import type { Saveable, StateReader, StateWriter } from "../saved-state.ts";
import type { Pool } from "./pool.ts";
import { growToFit } from "./row-table.ts";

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

/** The co-moments of covariates, arms and response among the pool's responders, in order of first response. */
export class ResponseMoments implements Saveable {
  readonly layout: Layout;
  readonly #pool: Pool;
  readonly #asCount: OutcomeKind["asCount"];
  readonly #row: Float64Array;
  readonly #groupSize: number;
  #sums: GroupedMoments;
  #count = 0;
  #poolRevision = 0;
  /** By row of the pool: one more than the index of its response, so that 0 marks a subject who has never had one. */
  #indexByRow = new Int32Array(0);
  /** These three are by that index. An excluded response is NaN. */
  #positions = new Int32Array(0);
  #responses = new Float64Array(0);
  #exposures = new Float64Array(0);
  #splines: Spline[] = [];
  #knotSample = 0;

  constructor(pool: Pool, { design, covariates, encoding, ratio, outcome }: AllocatorSetup) {
    const curvedColumns = encoding.columns.flatMap(({ kind }, column) =>
      kind === "number" && design.weightModel === "SPLINE" ? [column] : [],
    );
    let width = pool.width;
    const nextColumns = (length: number): number[] => Array.from({ length }, () => width++);
    this.#pool = pool;
    const { asCount, beside } = kindOf(outcome.type);
    this.#asCount = asCount;
    this.layout = {
      columns: pool.width,
      curves: curvedColumns.map((column) => ({ column, terms: nextColumns(CURVE_TERMS) })),
      arms: nextColumns(ratio.length - 1),
      response: width++,
      exposure: asCount || beside === "exposure" ? width++ : null,
    };
    this.#row = new Float64Array(width);
    // The groups decide the order of summing, which a level that was added must not change.
    const addedColumns = encoding.width - new Encoding(firstCovariates(covariates)).width;
    this.#groupSize = groupSize(width - addedColumns, design.algorithmVersion);
    this.#sums = this.#newSums();
  }

  get operations(): number {
    return this.#sums.operations;
  }

  /** Responses that count. */
  get count(): number {
    this.#followPool();
    return this.#count;
  }

  /** Ignores a subject who is not in the pool. */
  set(position: number, observation: Observation | null): void {
    this.#followPool();
    const learned = observation && (this.#asCount?.(observation) ?? observation);
    this.#store(position, learned?.value ?? Number.NaN, learned?.exposure ?? 0);
  }

  moments(): Moments {
    this.#followPool();
    this.#placeKnots();
    return this.#sums.total();
  }

  save(writer: StateWriter): void {
    this.#followPool();
    writer.number(this.#sums.length);
    for (let index = 0; index < this.#sums.length; index++) {
      writer.numbers([this.#positions[index], this.#responses[index], this.#exposures[index] ?? 0]);
    }
  }

  load(reader: StateReader): void {
    for (let left = reader.number(); left > 0; left--) {
      this.#keepPlace(reader.number(), reader.number(), reader.number());
    }
  }

  #newSums(): GroupedMoments {
    return new GroupedMoments(this.#row.length, this.#groupSize, (index) => this.#rowAt(index));
  }

  /** Starts the sums again if the pool's rows have changed, without the subjects who have left it. */
  #followPool(): void {
    if (this.#poolRevision === this.#pool.revision) return;
    const { length, operations } = this.#sums;
    this.#poolRevision = this.#pool.revision;
    this.#sums = this.#newSums();
    this.#sums.operations = operations + 50 * length;
    this.#indexByRow.fill(0);
    this.#count = 0;
    this.#knotSample = 0;
    // Each response moves to an index no later than its own.
    for (let index = 0; index < length; index++) {
      this.#keepPlace(this.#positions[index], this.#responses[index], this.#exposures[index]);
    }
  }

  /** Appends a response. An excluded one takes its place too, because the order of summing affects the last bits. */
  #keepPlace(position: number, response: number, exposure: number): void {
    this.#store(position, 0, 0);
    this.#store(position, response, exposure);
  }

  #store(position: number, response: number, exposure: number): void {
    const inPool = this.#pool.indexOf(position);
    if (inPool < 0) return;
    if (this.#indexByRow[inPool] > 0) this.#sums.markChanged(this.#indexByRow[inPool] - 1);
    else if (Number.isNaN(response)) return;
    else this.#append(position, inPool);
    const index = this.#indexByRow[inPool] - 1;
    this.#count += Number(Number.isNaN(this.#responses[index])) - Number(Number.isNaN(response));
    this.#responses[index] = response;
    if (this.layout.exposure === null) return;
    this.#exposures = growToFit(this.#exposures, index);
    this.#exposures[index] = exposure;
  }

  #append(position: number, inPool: number): void {
    const index = this.#sums.append();
    this.#indexByRow = growToFit(this.#indexByRow, inPool);
    this.#positions = growToFit(this.#positions, index);
    this.#responses = growToFit(this.#responses, index);
    this.#indexByRow[inPool] = index + 1;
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
    const inPool = pool.indexOf(this.#positions[index]);
    for (let column = 0; column < columns; column++) row[column] = pool.rows.value(inPool, column);
    for (let curve = 0; curve < curves.length; curve++) {
      const { column, terms } = curves[curve];
      for (let term = 0; term < CURVE_TERMS; term++) {
        row[terms[term]] = this.#splines[curve].term(term, row[column]);
      }
    }
    for (let at = 0; at < arms.length; at++) row[arms[at]] = Number(pool.armAt(inPool) === at + 1);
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

/** Harrell's placement of four knots. It is symmetric, so a covariate's sign does not matter. */
const KNOT_QUANTILES = [0.05, 0.35, 0.65, 0.95];
/** A natural cubic spline has this many terms besides the constant and the linear one. */
export const CURVE_TERMS = KNOT_QUANTILES.length - 2;

const LARGEST_KNOT_SAMPLE = 256;
const SAME_VALUE = 1e-9;
const FARTHEST = 1e100;

/** Knots come from the earliest subjects. They move each time the trial doubles, and stay put from 256 on. */
function knotSampleSize(subjects: number): number {
  return Math.min(LARGEST_KNOT_SAMPLE, 1 << (31 - Math.clz32(subjects)));
}

/** The curved terms of a natural cubic spline in one covariate. */
class Spline {
  readonly #start: number;
  readonly #span: number;
  /** On the scale where the outer knots are 0 and 1. */
  readonly #knots: number[];

  /** Knots go at quantiles of the distinct values, so that ties cannot make two of them coincide. */
  constructor(sample: readonly number[]) {
    const sorted = sample.toSorted((first, second) => first - second);
    const resolution = SAME_VALUE * (sorted[sorted.length - 1] - sorted[0]);
    const distinct = sorted.filter((value, at) => at === 0 || value - sorted[at - 1] > resolution);
    const knots = KNOT_QUANTILES.map((probability) => quantile(distinct, probability));
    const distinctKnots = knots.every((knot, at) => at === 0 || knot > knots[at - 1]);
    this.#start = knots[0];
    this.#span = distinctKnots ? knots[knots.length - 1] - knots[0] : 0;
    this.#knots = knots.map((knot) => (knot - this.#start) / this.#span);
  }

  /** Includes a linear part, so that a term is never so small that its rounding error passes for a shape. */
  term(index: number, value: number): number {
    if (this.#span === 0) return 0;
    const scaled = Math.max(-FARTHEST, Math.min(FARTHEST, (value - this.#start) / this.#span));
    const knot = this.#knots[index];
    const lastInner = this.#knots[CURVE_TERMS];
    const within = Math.min(scaled, 1);
    const linearTail = 3 * (lastInner - knot) * (scaled - within);
    return scaled + truncatedCube(within, knot) - truncatedCube(within, lastInner) + linearTail;
  }
}

function truncatedCube(value: number, knot: number): number {
  const past = Math.max(0, value - knot);
  return (past * past * past) / (1 - knot);
}
