import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { slotsOf } from "../designs/arms.ts";
import { criticalValue } from "../math/distributions.ts";

/** All that the closed form needs. Pairs of values are for the first arm, and for an arm that has the effect. */
export interface Target {
  effect: number;
  deviations: [number, number];
  /** Null unless the outcome is yes or no. */
  rates: [number, number] | null;
  /** Of the outcome within an arm. */
  skewness: number;
  ratio: readonly number[];
  dropout: number;
  /** Of one comparison. */
  level: number;
  power: number;
  /** Of the randomization test; 0 for the Wald test. */
  draws: number;
}

/** How a design and an estimator differ from a plain comparison of arms of fixed sizes. */
export interface Adjustment {
  /** The squared standard error, over the plain one. */
  variance: number;
  /** The estimate's real standard deviation, over its standard error. */
  spread: number;
  /** The degrees of freedom, over Welch's. */
  freedom: number;
}

export const NO_ADJUSTMENT: Adjustment = { variance: 1, spread: 1, freedom: 1 };

/** GraphQL's integers end soon after. */
export const LARGEST_PLAN = 2e9;
const FEWEST_RESPONDERS = 4;
/** The correction for skewness is the first term of a series, and past this it overshot in simulations. */
const MOST_SKEWNESS = 0.3;
const INTEGRATION_STEPS = 200;

/** The arm, other than the first, with the fewest subjects. Its comparison is the weakest, so it sets the size. */
export function weakestArm(ratio: readonly number[]): number {
  return ratio.indexOf(Math.min(...ratio.slice(1)), 1);
}

/** The responders expected in the first arm and in the weakest, out of `size` enrolled. */
export function respondersAt({ ratio, dropout }: Target, size: number): [number, number] {
  const perSlot = (size * (1 - dropout)) / slotsOf(ratio);
  return [perSlot * ratio[0], perSlot * ratio[weakestArm(ratio)]];
}

/** The variance of a plain difference in means, with Welch's degrees of freedom. */
export function plainError(target: Target, size: number): { variance: number; freedom: number } {
  const counts = respondersAt(target, size);
  const parts = counts.map((count, arm) => target.deviations[arm] ** 2 / count);
  const variance = parts[0] + parts[1];
  const [first, second] = parts.map((part, arm) => (part / variance) ** 2 / Math.max(1, counts[arm] - 1));
  return { variance, freedom: 1 / (first + second) };
}

/**
 * The chance that a two-sided test finds the effect, in the right direction. With equal arms and no adjustment, this
 * is the power of the t test, or for a yes-or-no outcome that of the test of two proportions.
 */
export function powerAt(target: Target, size: number, adjustment: Adjustment = NO_ADJUSTMENT): number {
  const plain = plainError(target, size);
  const signal = Math.abs(target.effect) / Math.sqrt(plain.variance * adjustment.variance);
  const test = testOf(target, adjustment.spread);
  if (target.rates) {
    const critical =
      criticalValue(test.level, null) * test.scale * pooledErrorRatio(target, target.rates, size);
    return normalCdf(signal - critical, 0, test.spread);
  }
  const freedom = Math.max(1, plain.freedom * adjustment.freedom);
  const critical = criticalValue(test.level, freedom) * test.scale;
  // With a long tail, a large estimate comes with a large standard error, so their ratio varies less.
  const steadying = 1 + (criticalValue(test.level, null) * skewnessOfEstimate(target, size)) / 2;
  return meanOverErrors(freedom, (error) => normalCdf(signal - critical * error, 0, test.spread / steadying));
}

/** The smallest size that has the power and divides among the arms. Infinity if it is past `LARGEST_PLAN`. */
export function sizeFor(target: Target, adjustmentAt = (_size: number): Adjustment => NO_ADJUSTMENT): number {
  const slots = slotsOf(target.ratio);
  const suffices = (blocks: number): boolean =>
    powerAt(target, blocks * slots, adjustmentAt(blocks * slots)) >= target.power;
  let tooFew = Math.ceil(FEWEST_RESPONDERS / (1 - target.dropout) / Math.min(...target.ratio) - 1e-9) - 1;
  let enough = Math.floor(LARGEST_PLAN / slots);
  if (!suffices(enough)) return Number.POSITIVE_INFINITY;
  while (enough - tooFew > 1) {
    const middle = Math.floor((tooFew + enough) / 2);
    if (suffices(middle)) enough = middle;
    else tooFew = middle;
  }
  return enough * slots;
}

/**
 * A randomization test takes its critical value from the estimate's real spread rather than from its standard error.
 * It finds that value from a limited number of draws, which lowers its level a little and adds noise.
 */
function testOf({ level, draws }: Target, spread: number): { level: number; scale: number; spread: number } {
  if (draws === 0) return { level, scale: 1, spread };
  const alpha = Math.floor((1 - level) * (draws + 1) + 1e-9) / (draws + 1);
  const density = Math.sqrt(2 / Math.PI) * Math.exp(-(criticalValue(1 - alpha, null) ** 2) / 2);
  const noise = (alpha * (1 - alpha)) / (draws + 2) / density ** 2;
  // By the delta method, the noise also raises the mean critical value.
  const shift = 1 + Math.log1p(noise) / 2;
  return { level: 1 - alpha, scale: spread * shift, spread: spread * Math.sqrt(1 + noise) };
}

/** Tests of two proportions take their error from the pooled rate or from each arm's own. This allows for the larger. */
function pooledErrorRatio(target: Target, rates: readonly number[], size: number): number {
  const [first, second] = respondersAt(target, size);
  const pooled = (first * rates[0] + second * rates[1]) / (first + second);
  const variance = pooled * (1 - pooled) * (1 / first + 1 / second);
  return Math.sqrt(Math.max(1, variance / plainError(target, size).variance));
}

/** Of the difference in means, in the direction of the effect. */
function skewnessOfEstimate(target: Target, size: number): number {
  const unit = Math.sqrt(plainError(target, size).variance);
  const [first, second] = respondersAt(target, size).map(
    (count, arm) => (target.deviations[arm] / unit) ** 3 / count ** 2,
  );
  const skewness = Math.sign(target.effect) * target.skewness * (second - first);
  return Math.max(-MOST_SKEWNESS, Math.min(MOST_SKEWNESS, skewness));
}

/**
 * Averages over the estimated standard error, as a multiple of the true one: the root of a chi-square over its degrees
 * of freedom. Over its logarithm the density is smooth and falls fast, so equal steps give about ten digits.
 */
function meanOverErrors(freedom: number, value: (error: number) => number): number {
  const highest = 8 / Math.sqrt(2 * freedom);
  const lowest = -highest - 20 / freedom;
  let [total, weights] = [0, 0];
  for (let step = 0; step <= INTEGRATION_STEPS; step++) {
    const logarithm = lowest + ((highest - lowest) * step) / INTEGRATION_STEPS;
    const weight = Math.exp(freedom * (logarithm - Math.expm1(2 * logarithm) / 2));
    total += weight * value(Math.exp(logarithm));
    weights += weight;
  }
  return total / weights;
}
