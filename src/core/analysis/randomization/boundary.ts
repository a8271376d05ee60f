import type { Work } from "../../math/work.ts";

/** The boundary is found to within this share of its distance from the start. */
const PRECISION = 1e-10;
const MOST_STEPS = 200;

export interface Probe {
  at: number;
  /** At least 0 inside. */
  margin: number;
}

/**
 * The last point inside, going from `start` in the direction of `step`; null if no finite point is outside.
 * Every margin costs a whole fit, so this uses false position (the Anderson–Björck kind) and not bisection.
 */
export function* boundary(
  marginAt: (at: number) => Work<number>,
  start: Probe,
  step: number,
): Work<number | null> {
  let inside = start;
  let outside: Probe | null = null;
  for (let distance = step, growth = 1.5; outside === null; distance *= growth, growth *= 1.5) {
    const at = start.at + distance;
    if (!Number.isFinite(at)) return null;
    const margin = yield* marginAt(at);
    if (margin >= 0) inside = { at, margin };
    else outside = { at, margin };
  }
  return yield* boundaryBetween(marginAt, start, inside, outside);
}

/** The same, given a point on each side. */
export function* boundaryBetween(
  marginAt: (at: number) => Work<number>,
  start: Probe,
  inside: Probe,
  outside: Probe,
): Work<number> {
  const ends = [inside, outside];
  let lastMoved = -1;
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const width = ends[1].at - ends[0].at;
    const nearest = (PRECISION * Math.abs(ends[1].at - start.at)) / Math.abs(width);
    if (nearest >= 0.5) break;
    const falsePosition = ends[0].margin / (ends[0].margin - ends[1].margin);
    // Bisecting now and then bounds the work on a margin that is flat or infinite.
    const share = Number.isFinite(falsePosition) && (steps < 8 || steps % 2 === 1) ? falsePosition : 0.5;
    const at = ends[0].at + width * Math.min(1 - nearest, Math.max(nearest, share));
    if (at === ends[0].at || at === ends[1].at) break;
    const margin = yield* marginAt(at);
    const moved = margin >= 0 ? 0 : 1;
    if (moved === lastMoved) {
      const progress = 1 - margin / ends[moved].margin;
      const stuck = ends[1 - moved];
      ends[1 - moved] = { at: stuck.at, margin: stuck.margin * (progress > 0 ? progress : 0.5) };
    }
    ends[moved] = { at, margin };
    lastMoved = moved;
  }
  return ends[0].at;
}
