import type { NullDistribution } from "../types.ts";

const MOST_BINS = 40;

/** Equal bins over the draws' range. A draw without a statistic (NaN) is shown as the test counts it: as a tie. */
export function histogram(statistics: Float64Array, observed: number): NullDistribution {
  const values = statistics.map((value) => (Number.isFinite(value) ? value : observed));
  let lowest = Infinity;
  let highest = -Infinity;
  for (const value of values) {
    lowest = Math.min(lowest, value);
    highest = Math.max(highest, value);
  }
  const count = lowest === highest ? 1 : Math.min(MOST_BINS, Math.ceil(Math.sqrt(values.length)));
  const width = (highest - lowest) / count;
  const edge = (bin: number): number => (bin === count ? highest : lowest + bin * width);
  const bins = Array.from({ length: count }, (_, bin) => ({
    lower: edge(bin),
    upper: edge(bin + 1),
    count: 0,
  }));
  for (const value of values) bins[Math.min(count - 1, Math.floor((value - lowest) / width) || 0)].count++;
  return { observed, bins };
}
