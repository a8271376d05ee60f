import { quantile } from "../../math/quantile.ts";

/** Harrell's placement of four knots. It is symmetric, so a covariate's sign does not matter. */
const KNOT_QUANTILES = [0.05, 0.35, 0.65, 0.95];
/** A natural cubic spline has this many terms besides the constant and the linear one. */
export const CURVE_TERMS = KNOT_QUANTILES.length - 2;

const LARGEST_KNOT_SAMPLE = 256;
const SAME_VALUE = 1e-9;
const FARTHEST = 1e100;

/** Knots come from the earliest subjects. They move each time the trial doubles, and stay put from 256 on. */
export function knotSampleSize(subjects: number): number {
  return Math.min(LARGEST_KNOT_SAMPLE, 1 << (31 - Math.clz32(subjects)));
}

/** The curved terms of a natural cubic spline in one covariate. */
export class Spline {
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
