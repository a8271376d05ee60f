import { cubicRoots, quadraticRoots } from "../../../math/polynomial-roots.ts";
import { signedSums } from "../../../math/signed-sums.ts";
import { forEachIndex, inRanges, type Work } from "../../../math/work.ts";
import { acceptedRange } from "../../randomization/accepted-range.ts";
import type { NullDraws } from "../../randomization/null-draws.ts";
import { TIE_TOLERANCE, testOf } from "../../randomization/p-value.ts";
import type { Interval, RandomizationTest } from "../../types.ts";
import { COLLINEAR, combine, type Part, residualRows, sharesOf } from "./part.ts";

/** For each draw, a part's estimate is a + b·shift and its variance is c + d·shift + e·shift². These are a to e. */
const TERMS = 5;

interface PartDraws {
  terms: Float64Array;
  /** The part's actual variance, as a yardstick for a draw's. */
  variance: number;
  share: number;
}

/**
 * The paper's test. Its statistic is the absolute estimate, from responses with the null effect taken off the treated.
 * Each draw's is found as a formula in the null effect, so that the interval needs neither refits nor a search.
 */
export function* paperTest(
  parts: Part[],
  standardError: number,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  // A null effect is written `origin + shift * unit`. The draws' estimates and variances are in that unit too.
  const origin = combine(parts).estimate;
  const unit = standardError || Math.abs(origin) || 1;
  const shares = sharesOf(parts);
  const drawn: PartDraws[] = [];
  for (const [index, part] of parts.entries()) {
    const terms = yield* termsOf(part, draws, origin, unit);
    drawn.push({ terms, variance: part.variance / unit ** 2, share: shares[index] });
  }

  // Beyond this the p-value no longer changes, and squares could overflow.
  const shift = Math.max(-1e100, Math.min(1e100, (nullEffect - origin) / unit));
  const statistics = new Float64Array(draws.count);
  yield* inRanges(draws.count, 30, (start, end) => {
    for (let draw = start; draw < end; draw++) statistics[draw] = statisticOf(drawn, draw, shift);
  });

  const shifted = {
    draws: draws.count,
    cost: parts.length === 2 ? 800 : 150,
    crossings: (draw: number, shifts: number[]) => addCrossings(drawn, draw, shifts),
    isExtreme: (draw: number, at: number) =>
      !(Math.abs(statisticOf(drawn, draw, at)) < Math.abs(at) - toleranceAt(at)),
  };
  const toEffect = (end: number | null): number | null => (end === null ? null : origin + end * unit);
  const tested = { observed: -shift, drawn: statistics, tolerance: toleranceAt(shift), unit };
  return testOf(draws, tested, function* (needed): Work<Interval> {
    const { lower, upper } = yield* acceptedRange(shifted, needed);
    return { lower: toEffect(lower), upper: toEffect(upper) };
  });
}

function toleranceAt(shift: number): number {
  return TIE_TOLERANCE + 1e-13 * Math.abs(shift);
}

/**
 * Let e be the part's residuals, s₀ its actual contrast, and δ its estimate less the null effect. After adjusting, the
 * responses under the null are e + δs₀. A draw with the contrast s estimates (s′e + δ·s′Ms₀) / s′Ms from them, where M
 * takes off what the covariates explain. So its estimate is linear in δ, and its variance quadratic.
 */
function* termsOf(part: Part, draws: NullDraws, origin: number, unit: number): Work<Float64Array> {
  const { factor, rows, information } = part;
  const products = new Float64Array(rows.width);
  // A pair's contrast is its sign, and a reservoir subject's is half of that, give or take a constant.
  const perSign = part.name === "pairs" ? 1 : 0.5;
  const residualSquares = part.residualSquares / unit ** 2;
  // δ is this less the shift.
  const gap = (part.estimate - origin) / unit;
  const terms = new Float64Array(TERMS * draws.count);
  for (const batch of draws.batches) {
    const { first, count } = batch;
    const sums = yield* signedSums(residualRows(part), batch[part.name](), count);
    yield* forEachIndex(count, factor.rank * (factor.rank + 6) + 40, (draw) => {
      for (let column = 0; column < products.length; column++) products[column] = sums[column * count + draw];
      const explained = factor.leverageOf(products);
      // The last coordinate is along the adjusted contrast, and the others are the covariates'.
      const overlap = factor.coordinates[factor.rank - 1];
      const unexplained = rows.count - explained + overlap ** 2;
      // This is s′Ms. A draw that the covariates determine has no estimate, and all its terms become NaN.
      const own = unexplained > COLLINEAR * rows.count ? perSign * perSign * unexplained : Number.NaN;
      let intercept = (perSign * products[rows.width - 1]) / own / unit;
      let slope = (perSign * overlap * Math.sqrt(information)) / own;
      // What the draw's contrast leaves unexplained of the actual one.
      let apart = information - slope * slope * own;
      // With nothing left, the draw is the actual assignment or its mirror image, and must tie with it at every null
      // effect. Rounding would break the tie far from the estimate, so the terms are set to their exact values.
      if (apart <= COLLINEAR * information) {
        intercept = 0;
        apart = 0;
        if (Math.abs(Math.abs(slope) - 1) <= COLLINEAR) slope = Math.sign(slope);
      }
      // The draw's residual sum of squares is squares + linear·δ + apart·δ².
      const squares = residualSquares - intercept * intercept * own;
      const linear = -2 * intercept * slope * own;
      const toVariance = 1 / (own * part.degreesOfFreedom);
      const at = TERMS * (first + draw);
      terms[at] = intercept + slope * gap;
      terms[at + 1] = -slope;
      terms[at + 2] = (squares + (linear + apart * gap) * gap) * toVariance;
      terms[at + 3] = -(linear + 2 * apart * gap) * toVariance;
      terms[at + 4] = apart * toVariance;
    });
  }
  return terms;
}

/** The draw's combined estimate. Its weights move with the null effect, because its variances do. */
function statisticOf(parts: PartDraws[], draw: number, shift: number): number {
  const at = TERMS * draw;
  const first = parts[0].terms[at] + parts[0].terms[at + 1] * shift;
  if (parts.length === 1) return first;
  const second = parts[1].terms[at] + parts[1].terms[at + 1] * shift;
  if (Number.isNaN(first)) return second;
  if (Number.isNaN(second)) return first;
  return second + shareAt(parts[0], parts[1], at, shift) * (first - second);
}

/**
 * The actual assignment's estimate is −shift. So a draw whose parts have estimates E and variances V ties with it
 * where V₂(E₁ ± shift) + V₁(E₂ ± shift) = 0, which is two cubics. With one usable part it ties where E ± shift = 0.
 */
function addCrossings(parts: PartDraws[], draw: number, shifts: number[]): void {
  const at = TERMS * draw;
  const first = parts[0].terms;
  const second = parts[1]?.terms;
  for (let sign = -1; sign <= 1; sign += 2) {
    if (second === undefined || Number.isNaN(first[at + 1] + second[at + 1])) {
      for (const { terms } of parts) quadraticRoots(0, terms[at + 1] + sign, terms[at], shifts);
      continue;
    }
    const both = (term: number): number => second[at + term] * first[at] + first[at + term] * second[at];
    const slopes = (term: number): number =>
      second[at + term] * (first[at + 1] + sign) + first[at + term] * (second[at + 1] + sign);
    cubicRoots(slopes(4), slopes(3) + both(4), slopes(2) + both(3), both(2), shifts);
  }
}

/**
 * With 0/1 responses a draw's variance can touch 0 at one null effect. The weights there are their limit from
 * nearby, or the test could reject a single point in the middle of its own interval.
 */
function shareAt(first: PartDraws, second: PartDraws, at: number, shift: number): number {
  const ofSecond = varianceAt(second, at, shift);
  const total = varianceAt(first, at, shift) + ofSecond;
  if (total > 0) return ofSecond / total;
  const curvature = first.terms[at + 4] + second.terms[at + 4];
  return curvature > 0 ? second.terms[at + 4] / curvature : first.share;
}

function varianceAt({ terms, variance }: PartDraws, at: number, shift: number): number {
  const growth = terms[at + 4] * shift * shift;
  const total = terms[at + 2] + terms[at + 3] * shift + growth;
  return total > 1e-12 * (variance + growth) ? total : 0;
}
