import { twoSidedTail } from "../../math/distributions.ts";
import type { Interval } from "../types.ts";

/** How the data look if a certain effect is the true one. */
export interface Hypothesis {
  effect: number;
  /** The data's distance above that effect, in the standard errors that it implies. */
  statistic: number;
  /** Of the statistic, under that effect. */
  skewness: number;
}

/**
 * A score test judges each effect by the variance that this effect implies, where Wald's test uses the variance
 * that was observed. The observed one is 0 in an arm without events, and too small whenever the arm's mean is.
 */
export interface ScoreTest {
  /** The effect rises with `step`, and a step of 1 is about a standard error. Past its range, it is infinite. */
  at(step: number): Hypothesis;
  /** Null where the variance needs no estimate beyond the means. */
  degreesOfFreedom: number | null;
}

/** A score test of a measure without adjustment, and the plain estimate. */
export interface PlainTest extends ScoreTest {
  estimate: number;
}

export function beyondRange(step: number): Hypothesis {
  return { effect: step * Infinity, statistic: -step * Infinity, skewness: 0 };
}

export function scorePValue(test: ScoreTest, nullEffect: number): number {
  return twoSidedTail(deviateOf(test.at(stepOf(test, nullEffect))), test.degreesOfFreedom);
}

/** The effects whose deviate is within `reach`. The search starts at `nullEffect`, so it agrees with that test. */
export function scoreInterval(test: ScoreTest, reach: number, nullEffect: number): Interval {
  const start = stepOf(test, nullEffect);
  const endAt = (limit: number): number | null => {
    const [below, above] = bracket(start, (step) => deviateOf(test.at(step)) < limit);
    const effect = (test.at(below).effect + test.at(above).effect) / 2;
    return Number.isFinite(effect) ? effect : null;
  };
  return { lower: endAt(reach), upper: endAt(-reach) };
}

/**
 * On the side of its long tail, a statistic t is as rare as the normal deviate z with t = z + skewness (z² − 1) / 6
 * (Cornish and Fisher). The short side gets no credit: with a handful of events the expansion overdoes it there.
 */
function deviateOf({ statistic, skewness }: Hypothesis): number {
  const [size, side] = [Math.abs(statistic), Math.sign(statistic)];
  const bend = (side * skewness) / 6;
  if (!(bend > 0 && size > 1 && size < Infinity)) return statistic;
  return (2 * side * (size + bend)) / (1 + Math.sqrt(1 + 4 * bend * (size + bend)));
}

function stepOf(test: ScoreTest, effect: number): number {
  const [below, above] = bracket(0, (step) => test.at(step).effect > effect);
  return Number.isFinite(test.at(below).effect) ? below : above;
}

const MOST_DOUBLINGS = 60;
const MOST_HALVINGS = 100;

/** Two neighbouring steps, between which `isPast` turns true. */
function bracket(start: number, isPast: (step: number) => boolean): [number, number] {
  const isBack = isPast(start);
  let [near, far] = [start, start];
  for (let doubling = 0; doubling < MOST_DOUBLINGS && isPast(far) === isBack; doubling++) {
    [near, far] = [far, start + (isBack ? -1 : 1) * 2 ** doubling];
  }
  for (let halving = 0; halving < MOST_HALVINGS; halving++) {
    const middle = (near + far) / 2;
    if (middle === near || middle === far) break;
    if (isPast(middle) === isBack) near = middle;
    else far = middle;
  }
  return isBack ? [far, near] : [near, far];
}

/** The least interval that holds both. */
export function spanOf(one: Interval, other: Interval): Interval {
  return {
    lower: one.lower === null || other.lower === null ? null : Math.min(one.lower, other.lower),
    upper: one.upper === null || other.upper === null ? null : Math.max(one.upper, other.upper),
  };
}
