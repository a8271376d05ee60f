import { countBelow, SEARCH_OPERATIONS } from "../math/arrays.ts";
import type { Work } from "../math/work.ts";
import { MEASURE_KINDS } from "./measures/index.ts";
import { type ArmMean, armMeans } from "./measures/means.ts";
import { survivalOf } from "./measures/survival.ts";
import { forEachObserved, type Measured, sortedValues } from "./sample/measured.ts";
import type { ArmEstimate, ArmHistogram, Bin } from "./types.ts";

/**
 * Describes each side of the comparison. A factor's level averages its arms with equal weights, as the effect does.
 * `adjustments` are what the estimator adds to each arm's mean score.
 */
export function* armEstimates(measured: Measured, adjustments: readonly number[]): Work<ArmEstimate[]> {
  const { comparison } = measured;
  const means = yield* armMeans(measured);
  const { link } = MEASURE_KINDS[comparison.measure];
  const isTime = measured.censored !== null;

  const estimates: ArmEstimate[] = [];
  for (const { name, arms } of sidesOf(measured)) {
    const average = (value: (index: number) => number): number =>
      arms.reduce((sum, index) => sum + value(index), 0) / arms.length;
    const adjusted = link?.inverse(average((index) => link.of(means[index].mean) + adjustments[index]));
    estimates.push({
      arm: name,
      count: arms.reduce((sum, index) => sum + means[index].count, 0),
      mean: isTime ? null : average((index) => means[index].mean),
      standardDeviation: isTime ? null : spreadOf(arms.map((index) => means[index])),
      adjustedMean: adjusted ?? null,
      survival: isTime ? yield* survivalOf(measured, arms) : null,
    });
  }
  return estimates;
}

/** The two arms or levels that are compared, or each arm that a contrast weighs, with the indices of their arms. */
function sidesOf({ experiment, comparison }: Measured): { name: string; arms: number[] }[] {
  const { groups, versus, arm } = comparison;
  return arm === null || versus === null
    ? groups[0].map((index) => ({ name: experiment.arms[index], arms: [index] }))
    : [versus, arm].map((name, side) => ({ name, arms: groups.map((group) => group[side]) }));
}

/** The standard deviation of these arms' subjects taken together. */
function spreadOf(arms: ArmMean[]): number {
  if (arms.length === 1) return arms[0].standardDeviation;
  const total = arms.reduce((sum, { count }) => sum + count, 0);
  const centre = arms.reduce((sum, { count, mean }) => sum + count * mean, 0) / total;
  const squares = arms.reduce(
    (sum, { count, mean, standardDeviation }) =>
      sum + (count - 1) * standardDeviation ** 2 + count * (mean - centre) ** 2,
    0,
  );
  return Math.sqrt(squares / (total - 1));
}

type Range = Omit<Bin, "count">;

const MOST_BINS = 24;
/** The share at each end that the outer bins take in, so that an outlier does not squeeze the rest into one bin. */
const TAIL = 0.01;

/** The responses of each side of the comparison, over the same bins. Null for a time to event. */
export function* armHistograms(given: Measured): Work<ArmHistogram[] | null> {
  const { exposures, comparison } = given;
  if (given.censored) return null;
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
    const totals = given.experiment.phases ? yield* weightedEnds(measured, arms, ascending, ends) : ends;
    histograms.push({
      arm: name,
      bins: ranges.map((range, at) => ({ ...range, count: totals[at] - (totals[at - 1] ?? 0) })),
    });
  }
  return histograms;
}

/** The running counts at the bins' ends with the effect's weights, or the arms could differ by their phases alone. */
function* weightedEnds(
  measured: Measured,
  arms: number[],
  ascending: Float64Array,
  ends: number[],
): Work<number[]> {
  const weights = ends.map(() => 0);
  yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value, arm) => {
    if (!arms.includes(arm)) return;
    weights[countBelow(ends, countBelow(ascending, value), true)] += measured.cells?.weightOf(position) ?? 1;
  });
  for (let at = 1; at < weights.length; at++) weights[at] += weights[at - 1];
  return weights.map((weight) => Math.round((weight * ascending.length) / weights[weights.length - 1]));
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
