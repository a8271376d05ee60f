import { FlymatchError } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import { quote, quoteName } from "../../text/names.ts";
import { badComparison } from "../arguments.ts";
import { forEachObserved, type Measured } from "../sample/measured.ts";
import type { Link } from "./kind.ts";

/** One arm's mean or, for a RATE, its total count over its total exposure. Strata have the comparison's weights. */
export interface ArmMean {
  count: number;
  mean: number;
  /** 1 unless the outcome is a RATE. */
  meanExposure: number;
  /** Of what each subject adds to the mean's error: y − mean, or (y − rate × exposure) / mean exposure. */
  standardDeviation: number;
  lowest: number;
  /** The subjects whose value is not 0. */
  events: number;
}

/** The link of a plain difference. */
export const IDENTITY: Link = {
  of: (mean) => mean,
  slope: () => 1,
  inverse: (value) => value,
  pulledShare(mean, pull): number {
    // The root of a quadratic, in the form that loses no digits.
    const [half, lower] = pull < 0 ? [1 - mean, -pull] : [mean, pull];
    const root = (2 * half) / (1 + lower + Math.sqrt((1 - lower) ** 2 + 4 * lower * (1 - half)));
    return pull < 0 ? 1 - Math.max(root, Number.EPSILON) : root;
  },
  pulledAmount: (mean, pull) => mean / (1 + pull),
};

/** Where values can be negative, a mean must be this many standard errors above 0 before it can divide. */
const CLEARLY_POSITIVE = 3;
/** Amounts that differ by less than this share of their size differ by rounding. */
const ROUNDING = 1e-12;

/** How far a count is from what a rate gives for its exposure. At a fixed price that is exactly 0. */
function excess(value: number, rate: number, exposure = 1): number {
  const gap = value - rate * exposure;
  return Math.abs(gap) <= ROUNDING * Math.abs(value) ? 0 : gap;
}

export function* armMeans(measured: Measured): Work<ArmMean[]> {
  const { exposures, cells } = measured;
  const sums = measured.experiment.arms.map(() => ({
    count: 0,
    weight: 0,
    value: 0,
    exposure: 0,
    lowest: Infinity,
    squares: 0,
    events: 0,
  }));
  yield* forEachObserved(measured, 12, (position, value, arm) => {
    const sum = sums[arm];
    // Running means stay exact for a constant, where a sum would not.
    const weight = cells?.weightOf(position) ?? 1;
    sum.count++;
    sum.weight += weight;
    sum.value += (value - sum.value) / (sum.weight / weight);
    sum.exposure += ((exposures?.[position] ?? 1) - sum.exposure) / (sum.weight / weight);
    sum.lowest = Math.min(sum.lowest, value);
    sum.events += Number(value !== 0);
  });
  yield* forEachObserved(measured, 8, (position, value, arm) => {
    const sum = sums[arm];
    const gap = exposures ? excess(value, sum.value / sum.exposure, exposures[position]) : value - sum.value;
    sum.squares += (cells?.weightOf(position) ?? 1) * gap ** 2;
  });
  const rates = sums.map(({ value, exposure }) => value / exposure);
  return sums.map(({ count, exposure, lowest, squares, events }, arm) => ({
    count,
    // Arms at one fixed price get the very same rate.
    mean: (exposures && rates.find((rate) => excess(rates[arm], rate) === 0)) ?? rates[arm],
    meanExposure: exposure,
    standardDeviation: Math.sqrt(squares / (count - 1)) / exposure,
    lowest,
    events,
  }));
}

/** The delta method: the link of the arm's mean, plus its slope times the subject's deviation from that mean. */
export function* meanScores(measured: Measured, link: Link): Work<Float64Array> {
  const { values, exposures, comparison } = measured;
  if (link === IDENTITY && exposures === null) return values;
  const means = yield* armMeans(measured);
  const isEmpty = (arm: number): boolean => !Number.isFinite(link.of(means[arm].mean));
  const hasEmptyArm = comparison.groups.flat().some(isEmpty);
  const lines = means.map((own, arm) => {
    const refusal = refusalOf(measured, link, own, arm);
    const isCompared = comparison.contrast[arm] !== 0;
    if (refusal !== null && isCompared) throw refusal;
    // An arm without events shows no slopes, and should not be lent those of arms that are not even compared.
    const mean =
      isCompared || !(refusal || hasEmptyArm || isEmpty(arm))
        ? usableMean(measured, link, means, arm)
        : Number.NaN;
    return { level: link.of(mean), slope: link.slope(mean) / own.meanExposure };
  });
  const scores = new Float64Array(values.length).fill(Number.NaN);
  yield* forEachObserved(measured, 8, (position, value, arm) => {
    const deviation = exposures
      ? excess(value, means[arm].mean, exposures[position])
      : value - means[arm].mean;
    scores[position] = lines[arm].level + lines[arm].slope * deviation;
  });
  return scores;
}

/**
 * An arm without events has no logarithm. Where the other arms' mean would have given it E events, it is taken to have
 * 1 / (1 + 2E) of that mean. For equal arms, that is the ratio which half an event more in each would give.
 */
export function usableMean({ comparison }: Measured, link: Link, means: ArmMean[], arm: number): number {
  const { mean, count, meanExposure } = means[arm];
  if (Number.isFinite(link.of(mean))) return mean;
  const others = comparison.groups.flat().flatMap((other) => (other === arm ? [] : means[other]));
  const exposure = others.reduce((sum, other) => sum + other.count * other.meanExposure, 0);
  // For odds, an arm in which everybody had the event lacks the opposite one.
  const total = others.reduce(
    (sum, other) => sum + other.count * other.meanExposure * Math.abs(other.mean - mean),
    0,
  );
  if (total === 0) return 0.5;
  const events = mean === 1 ? total : others.reduce((sum, other) => sum + other.events, 0);
  const expected = (events * count * meanExposure) / exposure;
  return Math.abs(mean - total / exposure / (1 + 2 * expected));
}

/** Why the measure has no value for this arm, if it has none. */
function refusalOf(
  { experiment, comparison }: Measured,
  link: Link,
  own: ArmMean,
  arm: number,
): FlymatchError | null {
  const where = `${quote(comparison.outcome.name)} in the arm ${quoteName(experiment.arms[arm])}`;
  if (own.meanExposure === 0)
    return new FlymatchError("INSUFFICIENT_DATA", `There is no exposure yet for ${where}.`);
  if (link === IDENTITY) return null;
  if (own.lowest < 0 && !(own.mean > (CLEARLY_POSITIVE * own.standardDeviation) / Math.sqrt(own.count))) {
    return badComparison(
      "measure",
      `A ${comparison.measure} needs means that are clearly positive, and that of ${where} is not. Use DIFFERENCE.`,
    );
  }
  return null;
}

/** The values or, for a rate, each count less what its exposure would give at the rate of all the compared arms together. */
export function pooledScores({ values, exposures, experiment, comparison }: Measured): Float64Array {
  if (exposures === null) return values;
  let [count, exposure] = [0, 0];
  for (const [position, value] of values.entries()) {
    if (Number.isNaN(value) || comparison.contrast[experiment.assigned[position]] === 0) continue;
    count += value;
    exposure += exposures[position];
  }
  return values.map((value, position) => excess(value, count / exposure, exposures[position]));
}
