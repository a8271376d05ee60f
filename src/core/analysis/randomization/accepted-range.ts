import { sorted } from "../../math/arrays.ts";
import { forEachIndex, type Work } from "../../math/work.ts";
import type { Interval } from "../types.ts";

/** One test for all null effects at once. Shifts are null effects in any convenient origin and unit. */
interface ShiftedTest {
  draws: number;
  /** Operations per draw, for all the calls below. */
  cost: number;
  /** Adds to `shifts` every shift at which the draw may tie with the actual assignment. Extra ones do no harm. */
  crossings(draw: number, shifts: number[]): void;
  isExtreme(draw: number, shift: number): boolean;
}

/** The unit of a shift should be near the standard error: crossings further out than this are rounding noise. */
const FURTHEST = 1e9;
/** Draws that tie at one shift must overlap there despite rounding. */
const OVERLAP = 1e-11;

/**
 * The unbroken range around shift 0 in which `needed` draws are extreme. Each draw is extreme on a few ranges,
 * and counting their overlaps is exact where a search could step over a gap.
 */
export function* acceptedRange(test: ShiftedTest, needed: number): Work<Interval> {
  const starts: number[] = [];
  const ends: number[] = [];
  yield* forEachIndex(test.draws, test.cost, (draw) => addRanges(test, draw, starts, ends));
  const lower = yield* lowestCovered(Float64Array.from(starts), Float64Array.from(ends), needed);
  const upper = -(yield* lowestCovered(mirrored(ends), mirrored(starts), needed));
  return { lower: lower === -Infinity ? null : lower, upper: upper === Infinity ? null : upper };
}

function addRanges(test: ShiftedTest, draw: number, starts: number[], ends: number[]): void {
  const shifts: number[] = [0];
  test.crossings(draw, shifts);
  let from = -Infinity;
  let open = false;
  while (from < Infinity) {
    let to = Infinity;
    for (const shift of shifts) if (shift > from && shift < to && Math.abs(shift) < FURTHEST) to = shift;
    // Probe near the end that is closer to 0, where the arithmetic is most precise.
    const middle = (from + to) / 2;
    const probe = to <= 0 ? Math.max(middle, 2 * to - 1) : Math.min(middle, 2 * from + 1);
    const extreme = test.isExtreme(draw, probe);
    if (extreme && !open) starts.push(from - OVERLAP);
    if (!extreme && open) ends.push(from + OVERLAP);
    open = extreme;
    from = to;
  }
  if (open) ends.push(Infinity);
}

function mirrored(shifts: number[]): Float64Array {
  return Float64Array.from(shifts).map((shift) => -shift);
}

/** How far down from 0 every shift lies in `needed` ranges. */
function* lowestCovered(starts: Float64Array, ends: Float64Array, needed: number): Work<number> {
  const opening = yield* sorted(starts.filter((shift) => shift < 0));
  const closing = yield* sorted(ends.filter((shift) => shift < 0));
  let lowest = 0;
  let closed = closing.length;
  for (let opened = opening.length; opened - closed >= needed; opened--) {
    lowest = opening[opened - 1];
    while (closed > 0 && closing[closed - 1] >= lowest) closed--;
  }
  return lowest;
}
