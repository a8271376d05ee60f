import { countBelow, SEARCH_OPERATIONS } from "../../math/sort.ts";
import type { Work } from "../../math/work.ts";
import { plainVariance } from "../estimators/plain-variance.ts";
import type { Hypothesis, PlainTest } from "../intervals/score.ts";
import type { Measured } from "../sample/measured.ts";
import { forEachObserved, sortedValues } from "../sample/measured.ts";
import { contrastOf, type Sample } from "../sample/sample.ts";
import { inStratumOrder, type Ordered } from "./stratum-order.ts";

/** The share of those ascending values in this one's stratum that lie below it, with ties counting half. */
function shareBelow({ rangeOf }: Ordered, ascending: Float64Array, value: number): number {
  const [start, end] = rangeOf(ascending, value);
  return (
    (countBelow(ascending, value) + countBelow(ascending, value, true) - 2 * start) / (2 * (end - start))
  );
}

/**
 * The win probability is the chance that a subject of one arm is higher than one of the other, with ties counting
 * half. A subject's score is the share of the other arm, in its stratum, that it beats, as in Brunner and Munzel's test.
 */
export function* winScores(given: Measured): Work<Float64Array> {
  const measured = yield* inStratumOrder(given);
  const cellOf = (position: number): number => measured.cells?.of(position) ?? 0;
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  for (const [versus, arm] of measured.comparison.groups) {
    const [references, others] = [
      yield* sortedValues(measured, [versus]),
      yield* sortedValues(measured, [arm]),
    ];
    const [wins, counts] = [0, 1].map(() => new Float64Array(measured.cells?.count ?? 1));
    yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value, own) => {
      if (own !== arm) return;
      scores[position] = shareBelow(measured, references, value);
      wins[cellOf(position)] += scores[position];
      counts[cellOf(position)]++;
    });
    yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value, own) => {
      if (own !== versus) return;
      // In each stratum, the arms' means are p and 1 − p. The shift leaves a difference of p − ½.
      const shift = wins[cellOf(position)] / counts[cellOf(position)] - 0.5;
      scores[position] = shareBelow(measured, others, value) + shift;
    });
  }
  return scores;
}

/** Mid-ranks among the compared arms of each stratum, as shares. */
export function* rankScores(given: Measured): Work<Float64Array> {
  const measured = yield* inStratumOrder(given);
  const compared = yield* sortedValues(measured, measured.comparison.groups.flat());
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value) => {
    scores[position] = shareBelow(measured, compared, value);
  });
  return scores;
}

/** From this product of the smaller arm's size, the win probability and its complement, Wald's test holds. */
const ENOUGH_WINS = 7;

/**
 * As for a proportion, the variance at a win probability p is taken to be a multiple of p(1 − p). The multiple is the
 * observed one, or if that is less, the one that Wilcoxon's test has for arms that do not differ. Null in large samples.
 */
export function* winTest(sample: Sample, measured: Measured): Work<PlainTest | null> {
  const { comparison, armCounts, comparedSize, positions } = sample;
  const compared = comparison.groups.flat();
  const estimate = Math.max(-0.5, Math.min(0.5, contrastOf(sample, sample.armMeans)));
  const spread = 0.25 - estimate ** 2;
  if (spread * Math.min(...compared.map((arm) => armCounts[arm])) >= ENOUGH_WINS) return null;

  const ranks = yield* rankScores(measured);
  const squares = positions.subarray(0, comparedSize).reduce((sum, at) => sum + (ranks[at] - 0.5) ** 2, 0);
  const weights = positions.subarray(0, comparedSize).reduce((sum, at, row) => {
    const arm = sample.arms[row];
    return sum + (((sample.cells?.weightOf(at) ?? 1) * comparison.contrast[arm]) / armCounts[arm]) ** 2;
  }, 0);
  const observed = spread > 1e-12 ? (yield* plainVariance(sample, { weighted: true })) / spread : 0;
  const multiple = Math.max(observed, (4 * weights * squares) / (comparedSize - 1));
  if (multiple === 0) return null;
  return {
    estimate,
    degreesOfFreedom: comparedSize - compared.length,
    at(step): Hypothesis {
      // Wilson's limit for this many standard errors.
      const square = step ** 2 * multiple;
      const effect =
        (estimate + step * Math.sqrt(multiple * (square / 4 + Math.max(0, spread)))) / (1 + square);
      return { effect, statistic: -step, skewness: 0 };
    },
  };
}
