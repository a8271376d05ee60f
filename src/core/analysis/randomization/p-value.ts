import { done, type Work } from "../../math/work.ts";
import type { Interval, NullDistribution, RandomizationTest } from "../types.ts";
import type { NullDraws } from "./null-draws.ts";

/** Statistics that differ by no more than this share of their scale are tied. */
export const TIE_TOLERANCE = 1e-9;

/** The test statistic of the actual assignment and of each draw. */
export interface NullStatistics {
  observed: number;
  /** NaN where a draw has none. */
  drawn: Float64Array;
  /** Statistics closer than this are tied. */
  tolerance: number;
  /** Takes the statistics to the response's units. */
  unit: number;
}

/** `invert` finds the null effects at which at least `needed` draws are as extreme as the actual assignment. */
export function testOf(
  draws: NullDraws,
  { observed, drawn, tolerance, unit }: NullStatistics,
  invert: (needed: number, level: number) => Work<Interval>,
): RandomizationTest {
  // A draw without a statistic counts as extreme, which is safe.
  const threshold = Math.abs(observed) - tolerance;
  const extreme = drawn.reduce((count, statistic) => count + Number(!(Math.abs(statistic) < threshold)), 0);
  return {
    pValue: pValueOf(draws, extreme),
    draws: draws.count,
    exhaustive: draws.exhaustive,
    interval(level = 0.95): Work<Interval> {
      const needed = extremeNeeded(draws, level);
      return needed === 0 ? done({ lower: null, upper: null }) : invert(needed, level);
    },
    nullDistribution: () => histogram(drawn, observed, unit),
  };
}

/** Sampled draws are joined by the actual assignment; enumerated ones include it. */
function pValueOf(draws: NullDraws, extreme: number): number {
  return draws.exhaustive ? Math.max(1, extreme) / draws.count : (1 + extreme) / (1 + draws.count);
}

/** 1 − 0.9 is a hair under 0.1, and p = 0.1 must still reject. */
function alphaOf(level: number): number {
  return 1 - level + 1e-12;
}

export function isAccepted(pValue: number, level: number): boolean {
  return pValue > alphaOf(level);
}

/** The fewest extreme draws with which a null effect is accepted. At 0, nothing can be rejected. */
function extremeNeeded(draws: NullDraws, level: number): number {
  if (isAccepted(pValueOf(draws, 0), level)) return 0;
  const alpha = alphaOf(level);
  return draws.exhaustive ? Math.floor(alpha * draws.count) + 1 : Math.floor(alpha * (1 + draws.count));
}

const MOST_BINS = 40;

/** Equal bins over the draws' range. A draw without a statistic (NaN) is shown as the test counts it: as a tie. */
function histogram(statistics: Float64Array, observed: number, unit: number): NullDistribution {
  const values = statistics.map((value) => unit * (Number.isFinite(value) ? value : observed));
  const lowest = values.reduce((least, value) => Math.min(least, value), Infinity);
  const highest = values.reduce((most, value) => Math.max(most, value), -Infinity);
  const count = lowest === highest ? 1 : Math.min(MOST_BINS, Math.ceil(Math.sqrt(values.length)));
  const width = (highest - lowest) / count;
  const edge = (bin: number): number => (bin === count ? highest : lowest + bin * width);
  const bins = [...Array(count).keys()].map((bin) => ({ lower: edge(bin), upper: edge(bin + 1), count: 0 }));
  for (const value of values) bins[Math.min(count - 1, Math.floor((value - lowest) / width) || 0)].count++;
  return { observed: observed * unit, bins };
}
