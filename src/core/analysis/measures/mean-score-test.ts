import { FlymatchError } from "../../errors.ts";
import { done, type Work } from "../../math/work.ts";
import { kindOf } from "../../outcomes/outcomes.ts";
import { quoteName } from "../../text/names.ts";
import { beyondRange, type Hypothesis, type PlainTest } from "../intervals/score.ts";
import { forEachObserved, type Measured } from "../sample/measured.ts";
import type { Link, MeasureKind, Scored } from "./kind.ts";
import { type ArmMean, armMeans, IDENTITY, meanScores, pooledScores, usableMean } from "./means.ts";
import { areRare, harmfulSkewness } from "./score-test.ts";

/** One arm of a comparison of means. */
interface Arm {
  weight: number;
  mean: number;
  /** The mean as the estimate takes it. */
  usable: number;
  /** Its subjects or exposure, over its dispersion. The mean's variance is the family's over this. */
  size: number;
  /** The third cumulant of the mean over its variance, for amounts. */
  tail: number;
}

/** How an arm's variance follows from its mean. */
interface Family {
  variance(mean: number): number;
  /** The third cumulant of an arm's mean over its variance. */
  tail(mean: number, arm: Arm): number;
  pulled: "pulledShare" | "pulledAmount";
  most: number;
}

const BINOMIAL: Family = {
  variance: (mean) => mean * (1 - mean),
  tail: (mean, { size }) => (1 - 2 * mean) / size,
  pulled: "pulledShare",
  most: 1,
};

/** Counts and amounts, whose variance is in proportion to their mean. */
const QUASI_POISSON: Family = {
  variance: (mean) => mean,
  tail: (_, { tail }) => tail,
  pulled: "pulledAmount",
  most: Infinity,
};

/** An arm without events is given this many, so that its mean can be pulled away from 0 like any other. */
const TRACE = 1e-6;
/** An arm's dispersion is raised towards that of all arms, which counts for this many degrees of freedom. */
const SHARED_FREEDOM = 20;

/** What all measures have in common that compare the arms' means through a link. */
export function ofMeans(link: Link): Pick<MeasureKind, "link" | "scores" | "nullScores" | "plainTest"> {
  return {
    link,
    scores: (measured) => meanScores(measured, link),
    nullScores: (measured) => done(pooledScores(measured)),
    *plainTest(scored): Work<PlainTest | null> {
      const { measured } = scored;
      const { outcome, groups } = measured.comparison;
      if (measured.experiment.members) return yield* clusterTest(scored, link);
      if (kindOf(outcome.type).values === "yesNo") return yield* binomialTest(measured, link);
      const means = Number.isFinite(link.of(0)) ? null : yield* armMeans(measured);
      const hasEmptyArm = groups.flat().some((arm) => means?.[arm].mean === 0);
      const skewness = harmfulSkewness(scored);
      return hasEmptyArm || skewness !== 0 ? yield* amountTest(measured, link, skewness) : null;
    },
  };
}

/** A cluster's total is no toss of a coin. Only where few clusters have any events is it tested, as an amount. */
function* clusterTest(scored: Scored, link: Link): Work<PlainTest | null> {
  const { measured, events } = scored;
  const { comparison, experiment, values } = measured;
  const means = yield* armMeans(measured);
  const empty = comparison.groups.flat().find((arm) => !Number.isFinite(link.of(means[arm].mean)));
  // Odds have no test for amounts.
  if (Number.isFinite(link.of(1))) {
    const isRare = areRare(events) && values.includes(0) && !values.some((value) => value < 0);
    return isRare || empty !== undefined ? yield* amountTest(measured, link, 0) : null;
  }
  if (empty === undefined) return null;
  const message = `A cluster trial's ${comparison.measure} needs both answers in each arm, and ${quoteName(experiment.arms[empty])} has only one. Use DIFFERENCE.`;
  throw new FlymatchError("INSUFFICIENT_DATA", message);
}

/**
 * By arm, how many times the strata's weights multiply the variance of its mean. That is its mean weight, where each
 * stratum counts as much as its values vary: a heavy weight does no harm where nobody has the event.
 */
function* weightingLoss(measured: Measured, means: ArmMean[]): Work<number[]> {
  const { cells, exposures } = measured;
  if (cells === null) return means.map(() => 1);
  const spreads = new Float64Array(cells.count);
  yield* forEachObserved(measured, 12, (position, value, arm) => {
    const cell = cells.of(position);
    spreads[cell] += (value - means[arm].mean * (exposures?.[position] ?? 1)) ** 2 / cells.sizes[cell];
  });
  const varies = spreads.some((spread) => spread > 0);
  const sums = means.map(() => [0, 0]);
  yield* forEachObserved(measured, 12, (position, _, arm) => {
    const [weight, spread] = [cells.weightOf(position), varies ? spreads[cells.of(position)] : 1];
    sums[arm][0] += weight * spread;
    sums[arm][1] += weight * weight * spread;
  });
  return sums.map(([weights, squares]) => squares / weights || 1);
}

/** For values that are 0 or `amount`. With two arms, its statistic is Miettinen and Nurminen's. */
function* binomialTest(measured: Measured, link: Link, amount = 1, side = 1): Work<PlainTest> {
  const { contrast, groups } = measured.comparison;
  const amounts = yield* armMeans(measured);
  const loss = yield* weightingLoss(measured, amounts);
  const means = amounts.map((own) => ({ ...own, mean: own.mean / amount }));
  const total = groups.flat().reduce((sum, arm) => sum + means[arm].count, 0);
  const arms = groups.flat().map((arm) => ({
    weight: side * contrast[arm] * (link === IDENTITY ? amount : 1),
    mean: means[arm].mean,
    usable: usableMean(measured, link, means, arm),
    size: (means[arm].count * (1 - 1 / total)) / loss[arm],
    tail: 0,
  }));
  return { ...testOf(link, BINOMIAL, arms), degreesOfFreedom: null };
}

/**
 * For counts and amounts with a long tail. A small arm seldom shows its tail, so it borrows the others' dispersion,
 * which is the variance per unit of the mean. Null if the values do not vary.
 */
export function* amountTest(given: Measured, link: Link, skewness: number): Work<PlainTest | null> {
  const { contrast, groups } = given.comparison;
  // A plain difference is the same from any origin, so it is measured from the end that has no tail.
  const isPlain = link === IDENTITY && given.exposures === null;
  const side = isPlain && skewness < 0 ? -1 : 1;
  let origin = isPlain ? Infinity : 0;
  yield* forEachObserved(given, 4, (_, value, arm) => {
    if (isPlain && contrast[arm] !== 0) origin = Math.min(origin, side * value);
  });
  const measured = { ...given, values: given.values.map((value) => side * value - origin) };
  const means = yield* armMeans(measured);

  let [count, sum, squares, cubes, fourths, valueSquares, mixed] = [0, 0, 0, 0, 0, 0, 0];
  let [amount, isOneAmount] = [0, given.exposures === null];
  yield* forEachObserved(measured, 20, (position, value, arm) => {
    if (contrast[arm] === 0) return;
    const deviation = value - means[arm].mean * (measured.exposures?.[position] ?? 1);
    const square = deviation * deviation;
    count++;
    amount ||= value;
    isOneAmount &&= value === 0 || value === amount;
    sum += value;
    valueSquares += value * value;
    squares += square;
    cubes += square * deviation;
    fourths += square * square;
    mixed += square * value;
  });
  if (!(squares > 0 && sum > 0)) return null;
  if (isOneAmount) return yield* binomialTest(measured, link, amount, side);

  const loss = yield* weightingLoss(measured, means);
  const varianceFreedom = 2 / Math.max(1 / count, fourths / squares ** 2 - 1 / count);
  const arms = groups.flat().map((arm): Arm => {
    const { mean, meanExposure, standardDeviation, count: own } = means[arm];
    const dispersion = mean > 0 ? (standardDeviation ** 2 * meanExposure) / mean : 0;
    const borrowed = mean > 0 ? SHARED_FREEDOM / (SHARED_FREEDOM + (varianceFreedom * own) / count) : 1;
    const raised = dispersion + borrowed * Math.max(0, squares / sum - dispersion);
    const exposure = (own * meanExposure) / loss[arm];
    return {
      weight: side * contrast[arm],
      mean,
      usable: usableMean(measured, link, means, arm),
      size: exposure / raised,
      tail: Math.max(0, cubes) / squares / exposure,
    };
  });
  // The delta method gives the relative variance of the shared dispersion, which is 2 over its degrees of freedom.
  const unsteadiness = fourths / squares ** 2 - (2 * mixed) / (squares * sum) + valueSquares / sum ** 2;
  return {
    ...testOf(link, QUASI_POISSON, arms),
    degreesOfFreedom: Math.min(count - arms.length, 2 / Math.max(0, unsteadiness)),
  };
}

function testOf(link: Link, family: Family, given: Arm[]): Omit<PlainTest, "degreesOfFreedom"> {
  // A link that is infinite at an end is as good as infinite within half a trace of events from it.
  const [low, high] = [0, family.most].map((end) => (Number.isFinite(link.of(end)) ? 0 : TRACE / 2));
  const inside = (mean: number, margin: number): number =>
    Math.max(margin, Math.min(family.most - margin, mean));
  const arms = given.map((arm) => ({ ...arm, mean: inside(arm.mean, TRACE / arm.size) }));
  const varianceOf = ({ weight, size }: Arm, mean: number): number =>
    ((weight * link.slope(mean)) ** 2 * family.variance(mean)) / size;
  const unit = Math.sqrt(
    arms.reduce((sum, arm) => sum + varianceOf(arm, inside(arm.mean, 0.5 / arm.size)), 0),
  );
  return {
    estimate: arms.reduce((sum, { weight, usable }) => sum + weight * link.of(usable), 0),
    at(step): Hypothesis {
      let [effect, variance, third] = [0, 0, 0];
      for (const arm of arms) {
        const mean = link[family.pulled](arm.mean, (-step * arm.weight) / (unit * arm.size));
        if (!(mean > low / arm.size && mean < family.most - high / arm.size)) return beyondRange(step);
        const slope = arm.weight * link.slope(mean);
        effect += arm.weight * link.of(mean);
        variance += varianceOf(arm, mean);
        third += varianceOf(arm, mean) * slope * family.tail(mean, arm);
      }
      const error = Math.sqrt(variance);
      return { effect, statistic: (-step / unit) * error, skewness: third / variance / error };
    },
  };
}
