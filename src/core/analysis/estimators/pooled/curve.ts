import { solve, wrap } from "ml-matrix";

/** Standardized values closer than this are the same value: a change of unit could have merged them. */
const SAME_VALUE = 1e-9;
/** The waves stay flat beyond this share of subjects at each end. */
const WINSORIZED_SHARE = 0.02;
/** 0 spaces the waves by rank, which suits skewed covariates, and 1 by value, which suits smooth responses. */
const SPACING = 0.4;
/** Keeps a square that is nearly a straight line, as beside a huge outlier, from magnifying rounding. */
const SQUARE_RIDGE = 1e-3;

/** Of each wave, by its frequency. */
const AMPLITUDES = Float64Array.from({ length: 64 }, (_, term) => (3 * Math.SQRT2) / term);

/**
 * The non-linear terms of one standardized covariate: its square, then cosine waves of rising frequency and
 * falling amplitude. With their penalty the waves are a smoothing spline. No term holds what the line or the
 * square can fit, and reversing the covariate changes only signs.
 */
export class Curve {
  readonly width: number;
  readonly #knots: number[];
  /** The position at each knot, and its slope from there to the next. */
  readonly #positions = [0];
  readonly #slopes: number[];
  /** Three for each term: the multiples of 1, the value and the square to take off it. */
  readonly #overlaps: Float64Array;

  /** Null if the values are too few to show a curve. Sorts them. */
  static of(values: Float64Array, mostTerms: number): Curve | null {
    values.sort();
    let steps = 0;
    for (let at = 1; at < values.length; at++) steps += Number(values[at] - values[at - 1] > SAME_VALUE);
    if (steps < 2 || mostTerms < 1) return null;
    return new Curve(values, steps === 2 ? 1 : Math.min(mostTerms, steps + 1));
  }

  private constructor(ascending: Float64Array, width: number) {
    this.width = width;
    this.#knots = knotsOf(ascending);
    this.#slopes = slopesBetween(this.#knots);
    for (const [at, slope] of this.#slopes.entries())
      this.#positions.push(this.#positions[at] + slope * (this.#knots[at + 1] - this.#knots[at]));
    this.#slopes.push(0);
    this.#overlaps = new Float64Array(3 * width);
    this.#measureOverlaps(ascending, 0, 1);
    if (width > 1) this.#measureOverlaps(ascending, 1, width);
  }

  /** Writes the terms at `offset`, and returns cos(π·position), from which every wave follows. */
  write(value: number, out: Float64Array, offset: number): number {
    const overlaps = this.#overlaps;
    const square = (value * value) / Math.SQRT2 - overlaps[0] - overlaps[1] * value;
    out[offset] = square;
    if (this.width === 1) return 0;
    const first = halfWave(this.#position(value));
    let previous = 1;
    let wave = first;
    for (let term = 1; term < this.width; term++) {
      const overlap = overlaps[3 * term] + overlaps[3 * term + 1] * value + overlaps[3 * term + 2] * square;
      out[offset + term] = AMPLITUDES[term] * wave - overlap;
      const next = 2 * first * wave - previous;
      previous = wave;
      wave = next;
    }
    return first;
  }

  /** From 0 at the first knot to 1 at the last. */
  #position(value: number): number {
    const knots = this.#knots;
    if (value <= knots[0]) return 0;
    // Counting the knots takes no branch that the processor could guess wrongly.
    let last = 0;
    for (let at = 1; at < knots.length; at++) last += +(value > knots[at]);
    return this.#positions[last] + this.#slopes[last] * (value - knots[last]);
  }

  /** Regresses the terms from `first` up to `end` on the constant, the line and, for the waves, the square. */
  #measureOverlaps(values: Float64Array, first: number, end: number): void {
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    const row = new Float64Array(2 + this.width).fill(1);
    const [predictors, width] = [2 + first, 2 + end];
    const products = new Float64Array(predictors * width);
    for (const value of values) {
      row[1] = value - mean;
      this.write(value, row, 2);
      for (let left = 0, at = 0; left < predictors; left++)
        for (let right = 0; right < width; right++) products[at++] += row[left] * row[right];
    }
    if (first > 0) products[2 * width + 2] += SQUARE_RIDGE * values.length;
    const all = wrap(products, { rows: predictors });
    const slopes = solve(all.subMatrix(0, predictors - 1, 0, predictors - 1), all);
    for (let term = first; term < end; term++) {
      const [level, slope, bend = 0] = slopes.getColumn(2 + term);
      this.#overlaps.set([level - slope * mean, slope, bend], 3 * term);
    }
  }
}

/** cos(π·position) from 0 to 1, to rounding. A sine's series about the middle is several times as quick as `Math.cos`. */
function halfWave(position: number): number {
  const angle = Math.PI * (0.5 - position);
  const square = angle * angle;
  const fourth = square * square;
  const plus =
    1 + fourth * (1 / 120 + fourth * (1 / 362880 + fourth * (1 / 6227020800 + fourth / 355687428096000)));
  const minus =
    1 / 6 +
    fourth *
      (1 / 5040 + fourth * (1 / 39916800 + fourth * (1 / 1307674368000 + fourth / 121645100408832000)));
  return angle * (plus - square * minus);
}

/** Sextiles, as order statistics that are the same from either end. */
function knotsOf(ascending: Float64Array): number[] {
  const last = ascending.length - 1;
  const ranks = [WINSORIZED_SHARE, 1 / 6, 1 / 3].map((share) => Math.round(share * last));
  return [
    ...ranks.map((rank) => ascending[rank]),
    (ascending[Math.floor(last / 2)] + ascending[Math.ceil(last / 2)]) / 2,
    ...ranks.toReversed().map((rank) => ascending[last - rank]),
  ];
}

function slopesBetween(knots: number[]): number[] {
  const lengths = knots.slice(1).map((knot, at) => knot - knots[at]);
  const rises = lengths.map((length) => (length > SAME_VALUE ? length ** SPACING : 0));
  const total = rises.reduce((sum, rise) => sum + rise);
  return rises.map((rise, at) => (rise === 0 ? 0 : rise / total / lengths[at]));
}
