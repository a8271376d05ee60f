import { sorted } from "../../math/arrays.ts";
import { criticalValue } from "../../math/distributions.ts";
import type { Work } from "../../math/work.ts";
import type { Interval, RandomizationTest } from "../types.ts";
import type { NullDraws } from "./null-draws.ts";
import { type NullStatistics, testOf } from "./p-value.ts";

export interface Estimate {
  estimate: number;
  /** Only sets the length of the search's first step. */
  standardError: number;
}

/** A statistic that can be worked out for any null effect, over the same draws. */
interface Searchable extends Estimate {
  at(nullEffect: number): Work<NullStatistics>;
  /** Far from the estimate, on either side, where the responses are nothing but the arms. */
  far(): Work<NullStatistics>;
  /** The responses differ by the estimate and by nothing else. */
  noiseless: boolean;
  resolution: number;
}

/** A test whose interval has no closed form, and is found by trying null effects. */
export function* searchedTest(
  test: Searchable,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const statistics = yield* test.at(nullEffect);
  yield 10 * draws.count;
  return testOf(draws, statistics, (needed, level) => invert(test, needed, level, nullEffect));
}

/** Searches outwards from the estimate for the null effects at which this very test begins to reject. */
function* invert(test: Searchable, needed: number, level: number, nullEffect: number): Work<Interval> {
  const { estimate } = test;
  const bounded = (yield* marginOf(yield* test.far(), needed)) < 0;
  if (test.noiseless) return { lower: bounded ? estimate : null, upper: bounded ? estimate : null };

  function* marginAt(effect: number): Work<number> {
    const statistics = yield* test.at(effect);
    return statistics.unit * (yield* marginOf(statistics, needed));
  }
  function* observedAt(effect: number, sign = 1): Work<number> {
    const { observed, unit } = yield* test.at(effect);
    return sign * observed * unit;
  }

  const step = criticalValue(level, null) * test.standardError + test.resolution;
  let start = { at: estimate, margin: yield* marginAt(estimate) };
  if (start.margin < 0) {
    // The test fits without the arms, so its centre is a little off the estimate, and a low level can show it.
    const observed = yield* observedAt(estimate);
    const sign = Math.sign(observed);
    const from = { at: estimate, margin: Math.abs(observed) };
    const at = (yield* boundary((effect) => observedAt(effect, sign), from, observed)) ?? estimate;
    start = { at, margin: Math.max(0, yield* marginAt(at)) };
  }
  const tested = { at: nullEffect, margin: yield* marginAt(nullEffect) };
  function* endTowards(direction: number): Work<number | null> {
    const end = bounded ? yield* boundary(marginAt, start, direction * step) : null;
    // The search can step over a range that is rejected. It must not pass the effect that was tested.
    const ahead = direction * (nullEffect - start.at) > 0;
    const passed = ahead && (end === null || direction * (end - nullEffect) >= 0);
    return passed && tested.margin < 0 ? yield* boundaryBetween(marginAt, start, start, tested) : end;
  }
  return { lower: yield* endTowards(-1), upper: yield* endTowards(1) };
}

/** By how much the observed statistic could grow before fewer than `needed` draws were as extreme. */
function* marginOf({ observed, drawn, tolerance }: NullStatistics, needed: number): Work<number> {
  const sizes = yield* sorted(
    drawn.map((statistic) => (Number.isNaN(statistic) ? Infinity : Math.abs(statistic))),
  );
  return sizes[sizes.length - needed] - (Math.abs(observed) - tolerance);
}

/** The boundary is found to within this share of its distance from the start. */
const PRECISION = 1e-10;
const MOST_STEPS = 200;

type MarginAt = (at: number) => Work<number>;

interface Probe {
  at: number;
  /** At least 0 inside. */
  margin: number;
}

/**
 * The last point inside, going from `start` in the direction of `step`; null if no finite point is outside.
 * Every margin costs a whole fit, so this uses false position (the Anderson–Björck kind) and not bisection.
 */
function* boundary(marginAt: MarginAt, start: Probe, step: number): Work<number | null> {
  let inside = start;
  for (let distance = step, growth = 1.5; ; distance *= growth, growth *= 1.5) {
    const at = start.at + distance;
    if (!Number.isFinite(at)) return null;
    const probe = { at, margin: yield* marginAt(at) };
    if (probe.margin >= 0) inside = probe;
    else return yield* boundaryBetween(marginAt, start, inside, probe);
  }
}

/** The same, given a point on each side. */
function* boundaryBetween(marginAt: MarginAt, start: Probe, inside: Probe, outside: Probe): Work<number> {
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
