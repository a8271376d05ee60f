import { inRanges } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import { acceptedRange } from "../../randomization/accepted-range.ts";
import type { NullDraws } from "../../randomization/draws/null-draws.ts";
import { histogram } from "../../randomization/histogram.ts";
import { countExtreme, extremeNeeded, pValueOf } from "../../randomization/p-value.ts";
import type { Interval, RandomizationTest } from "../../types.ts";
import { sharesOf } from "./combine.ts";
import { DrawStatistics, type PartDraws, toleranceAt } from "./draw-statistics.ts";
import type { Part } from "./part.ts";
import { partDraws, type Scale } from "./part-draws.ts";

/** The statistic is the absolute estimate, from responses with the null effect taken off the treated. */
export function* randomizationTest(
  parts: Part[],
  scale: Scale,
  draws: NullDraws,
  nullEffect: number,
): Work<RandomizationTest> {
  const { origin, unit } = scale;
  const shares = sharesOf(parts);
  const drawn: PartDraws[] = [];
  for (const [index, part] of parts.entries()) {
    const terms = yield* partDraws(part, draws, scale);
    drawn.push({ terms, variance: part.variance / unit ** 2, share: shares[index] });
  }
  const test = new DrawStatistics(drawn);

  // Beyond this the p-value no longer changes, and squares could overflow.
  const shift = Math.max(-1e100, Math.min(1e100, (nullEffect - origin) / unit));
  const statistics = new Float64Array(draws.count);
  yield* inRanges(draws.count, 30, (start, end) => {
    for (let draw = start; draw < end; draw++) statistics[draw] = test.statistic(draw, shift);
  });

  const toEffect = (end: number | null): number | null => (end === null ? null : origin + end * unit);
  return {
    pValue: pValueOf(draws, countExtreme(statistics, shift, toleranceAt(shift))),
    draws: draws.count,
    exhaustive: draws.exhaustive,
    *interval(level = 0.95): Work<Interval> {
      const { lower, upper } = yield* acceptedRange(test, extremeNeeded(draws, level));
      return { lower: toEffect(lower), upper: toEffect(upper) };
    },
    nullDistribution: () =>
      histogram(
        statistics.map((statistic) => statistic * unit),
        origin - nullEffect,
      ),
  };
}
