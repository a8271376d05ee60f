import type { Work } from "../../math/work.ts";
import type { ArmHistogram, Bin } from "../types.ts";
import { sidesOf } from "./arm-estimates.ts";
import { countBelow, sortedValues } from "./observed.ts";
import type { Measured } from "./scores.ts";

type Range = Omit<Bin, "count">;

const MOST_BINS = 24;
/** The share at each end that the outer bins take in, so that an outlier does not squeeze the rest into one bin. */
const TAIL = 0.01;

/** The responses of each side of the comparison, over the same bins. Null for a time to event. */
export function* armHistograms(given: Measured): Work<ArmHistogram[] | null> {
  const { exposures, comparison } = given;
  if (comparison.outcome.type === "TIME_TO_EVENT") return null;
  const values = exposures
    ? given.values.map((value, at) => (exposures[at] > 0 ? value / exposures[at] : Number.NaN))
    : given.values;
  const measured = { ...given, values };
  const ranges =
    comparison.outcome.levels?.map((_, level) => only(level)) ??
    rangesOf(yield* sortedValues(measured, comparison.groups.flat()));

  const histograms: ArmHistogram[] = [];
  for (const { name, arms } of sidesOf(measured)) {
    const ascending = yield* sortedValues(measured, arms);
    const ends = ranges.map(({ lower, upper }, at) =>
      countBelow(ascending, upper, lower === upper || at === ranges.length - 1),
    );
    histograms.push({
      arm: name,
      bins: ranges.map((range, at) => ({ ...range, count: ends[at] - (ends[at - 1] ?? 0) })),
    });
  }
  return histograms;
}

function only(value: number): Range {
  return { lower: value, upper: value };
}

/** A few whole numbers get a bin each, and so does 0 where it is the lowest value and a common one. */
function rangesOf(ascending: Float64Array): Range[] {
  const [lowest, highest] = [ascending[0], ascending[ascending.length - 1]];
  if (lowest === highest) return [only(lowest ?? 0)];
  if (highest - lowest < MOST_BINS && ascending.every(Number.isSafeInteger)) {
    return Array.from({ length: highest - lowest + 1 }, (_, step) => only(lowest + step));
  }
  const zeros = lowest === 0 ? countBelow(ascending, 0, true) : 0;
  return 4 * zeros > ascending.length
    ? [only(0), ...roundRanges(ascending.subarray(zeros))]
    : roundRanges(ascending);
}

/** Equal bins with round edges. The first and the last reach on to the extremes. */
function roundRanges(ascending: Float64Array): Range[] {
  const last = ascending.length - 1;
  const tail = Math.floor(TAIL * last);
  const [from, to] = [ascending[tail], ascending[last - tail]];
  const rough = (to - from) / Math.min(MOST_BINS - 2, Math.ceil(2 * Math.sqrt(ascending.length)));
  if (!(rough > 2e-14 * Math.max(Math.abs(from), Math.abs(to), 1e-280)))
    return [{ lower: ascending[0], upper: ascending[last] }];

  const power = 10 ** Math.floor(Math.log10(rough));
  const round = power * ([1, 2, 5].find((step) => step * power >= rough) ?? 10);
  const width = ascending.every(Number.isInteger) ? Math.max(1, round) : round;
  const start = Math.floor(from / width);
  const count = Math.floor(to / width) - start + 1;
  // Rounding takes an edge such as 0.30000000000000004 back to the 0.3 that responses can equal.
  const edges = Array.from({ length: count + 1 }, (_, step) =>
    Number(((start + step) * width).toPrecision(15)),
  );
  edges[0] = Math.min(edges[0], ascending[0]);
  edges[count] = Math.max(edges[count], ascending[last]);
  return edges.slice(1).map((upper, at) => ({ lower: edges[at], upper }));
}
