import { cubicRoots, quadraticRoots } from "../../../math/polynomial-roots.ts";
import type { ShiftedTest } from "../../randomization/accepted-range.ts";
import { TIE_TOLERANCE } from "../../randomization/p-value.ts";
import { TERMS } from "./part-draws.ts";

export interface PartDraws {
  terms: Float64Array;
  /** The part's actual variance, as a yardstick for a draw's. */
  variance: number;
  share: number;
}

export function toleranceAt(shift: number): number {
  return TIE_TOLERANCE + 1e-13 * Math.abs(shift);
}

/** Each draw's estimate as a function of the null effect's shift. The actual assignment's is −shift. */
export class DrawStatistics implements ShiftedTest {
  readonly draws: number;
  readonly cost: number;
  readonly #first: PartDraws;
  readonly #second: PartDraws | null;

  constructor([first, second]: PartDraws[]) {
    this.#first = first;
    this.#second = second ?? null;
    this.draws = first.terms.length / TERMS;
    this.cost = second ? 800 : 150;
  }

  /** The weights move with the null effect, because each draw's variances do. */
  statistic(draw: number, shift: number): number {
    const at = TERMS * draw;
    const first = estimateAt(this.#first, at, shift);
    if (this.#second === null) return first;
    const second = estimateAt(this.#second, at, shift);
    if (Number.isNaN(first)) return second;
    if (Number.isNaN(second)) return first;
    return second + shareAt(this.#first, this.#second, at, shift) * (first - second);
  }

  isExtreme(draw: number, shift: number): boolean {
    return !(Math.abs(this.statistic(draw, shift)) < Math.abs(shift) - toleranceAt(shift));
  }

  /** With estimates E and variances V, a draw ties where V₂(E₁ ± shift) + V₁(E₂ ± shift) = 0: two cubics. */
  crossings(draw: number, shifts: number[]): void {
    const at = TERMS * draw;
    const first = this.#first.terms;
    const second = this.#second?.terms;
    for (let sign = -1; sign <= 1; sign += 2) {
      const firstSlope = first[at + 1] + sign;
      if (second === undefined) {
        quadraticRoots(0, firstSlope, first[at], shifts);
        continue;
      }
      const secondSlope = second[at + 1] + sign;
      if (!Number.isNaN(firstSlope + secondSlope)) {
        const both = (term: number): number => second[at + term] * first[at] + first[at + term] * second[at];
        const slopes = (term: number): number =>
          second[at + term] * firstSlope + first[at + term] * secondSlope;
        cubicRoots(slopes(4), slopes(3) + both(4), slopes(2) + both(3), both(2), shifts);
      } else {
        quadraticRoots(0, firstSlope, first[at], shifts);
        quadraticRoots(0, secondSlope, second[at], shifts);
      }
    }
  }
}

function estimateAt({ terms }: PartDraws, at: number, shift: number): number {
  return terms[at] + terms[at + 1] * shift;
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
