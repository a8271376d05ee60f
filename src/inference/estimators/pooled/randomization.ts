import { enforceLimit } from "../../../limits.ts";
import { criticalValue } from "../../../math/distributions.ts";
import { sorted } from "../../../math/sort.ts";
import type { Work } from "../../../math/work.ts";
import type { NullDraws } from "../../randomization/draws/null-draws.ts";
import type { Fit } from "../fit.ts";
import { histogram } from "../../randomization/histogram.ts";
import { countExtreme, extremeNeeded, pValueOf } from "../../randomization/p-value.ts";
import type { Interval, RandomizationTest } from "../../types.ts";
import { boundary, boundaryBetween } from "../../randomization/boundary.ts";
import { isLarge, largeStatistics } from "./large-statistics.ts";
import type { NullStatistics, StatisticsOf } from "./null-statistics.ts";
import type { Problem } from "./problem.ts";
import { costPerDraw, tunedStatistics } from "./tuned-statistics.ts";

/** An interval tests about 20 null effects, each at no more than this cost. The default draws always fit. */
const MOST_OPERATIONS_PER_NULL = 1.5e9;

type Estimate = Pick<Fit, "estimate" | "standardError">;

export function* pooledTest(
  problem: Problem,
  fit: Estimate,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const large = isLarge(problem);
  const statisticsOf = large ? yield* largeStatistics(problem, draws) : tunedStatistics(problem, draws);
  const { observed, drawn, tolerance, unit } = yield* statisticsAt(problem, statisticsOf, draws, nullEffect);
  yield 4 * drawn.length;
  return {
    pValue: pValueOf(draws, countExtreme(drawn, observed, tolerance)),
    draws: draws.count,
    exhaustive: draws.exhaustive,
    nullDistribution: () =>
      histogram(
        drawn.map((statistic) => statistic * unit),
        observed * unit,
      ),
    *interval(level = 0.95): Work<Interval> {
      if (!large) {
        const allowed = Math.floor(MOST_OPERATIONS_PER_NULL / costPerDraw(problem, draws));
        const what = "draws for a POOLED interval with this many subjects and covariates";
        enforceLimit("pooledIntervalDraws", what, draws.count, allowed, "Use fewer draws.");
      }
      return yield* invert(problem, statisticsOf, fit, draws, level, nullEffect);
    },
  };
}

/** `unit` takes the statistics to the response's units. */
function* statisticsAt(
  { differenceInMeans, unit, sample }: Problem,
  statisticsOf: StatisticsOf,
  draws: NullDraws,
  nullEffect: number,
): Work<NullStatistics & { unit: number }> {
  const arm = differenceInMeans / 2 - nullEffect / 2;
  if (unit === 0 && Math.abs(arm) <= 4 * sample.resolution) {
    return { observed: 0, drawn: new Float64Array(draws.count), tolerance: 0, unit: 0 };
  }
  const length = Math.hypot(arm, unit);
  return { ...(yield* statisticsOf({ arm: arm / length, response: unit / length })), unit: 2 * length };
}

/** Searches outwards from the estimate for the null effects at which this very test begins to reject. */
function* invert(
  problem: Problem,
  statisticsOf: StatisticsOf,
  fit: Estimate,
  draws: NullDraws,
  level: number,
  nullEffect: number,
): Work<Interval> {
  const needed = extremeNeeded(draws, level);
  if (needed === 0) return { lower: null, upper: null };
  // Far from the estimate, on either side, the responses are nothing but the arms.
  const bounded = (yield* marginOf(yield* statisticsOf({ arm: 1, response: 0 }), needed)) < 0;
  if (problem.unit === 0)
    return { lower: bounded ? fit.estimate : null, upper: bounded ? fit.estimate : null };

  function* marginAt(effect: number): Work<number> {
    const statistics = yield* statisticsAt(problem, statisticsOf, draws, effect);
    return statistics.unit * (yield* marginOf(statistics, needed));
  }
  function* observedAt(effect: number, sign = 1): Work<number> {
    const { observed, unit } = yield* statisticsAt(problem, statisticsOf, draws, effect);
    return sign * observed * unit;
  }

  const step = criticalValue(level, null) * fit.standardError + problem.sample.resolution;
  let start = { at: fit.estimate, margin: yield* marginAt(fit.estimate) };
  if (start.margin < 0) {
    // The test tunes without the arms, so its centre is a little off the estimate, and a low level can show it.
    const observed = yield* observedAt(fit.estimate);
    const sign = Math.sign(observed);
    const from = { at: fit.estimate, margin: Math.abs(observed) };
    const at = (yield* boundary((effect) => observedAt(effect, sign), from, observed)) ?? fit.estimate;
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
