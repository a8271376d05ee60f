import { countBelow, SEARCH_OPERATIONS } from "../../math/arrays.ts";
import type { Work } from "../../math/work.ts";
import { plainVariance } from "../estimators/variance.ts";
import type { Hypothesis, PlainTest } from "../intervals/score.ts";
import { forEachObserved, type Measured, sortedValues } from "../sample/measured.ts";
import { contrastOf, type Sample } from "../sample/sample.ts";
import type { Distribution, MeasureKind, Scored } from "./kind.ts";
import { amountTest } from "./mean-score-test.ts";
import { IDENTITY } from "./means.ts";
import { harmfulSkewness } from "./score-test.ts";
import { inStratumOrder, type Ordered } from "./stratum-order.ts";

export const WIN_PROBABILITY: MeasureKind = {
  suits: ["amount", "rank"],
  usualFor: ["rank"],
  needsTwoArms: true,
  scale: {
    noEffect: 0.5,
    range: [0, 1],
    toScale: (effect) => effect - 0.5,
    toEffect: (value) => Math.max(0, Math.min(1, value + 0.5)),
  },
  scores: winScores,
  nullScores: rankScores,
  ofDistributions: (reference, other) => (chanceAbove(other, reference) - chanceAbove(reference, other)) / 2,
  plainTest,
  words: {
    name: () => "win probability",
    explanation:
      "The chance that a subject of one arm scores higher than one of the other, with ties counting half. 0.5 is no effect.",
    sentence: ({ response, arm, versus, effect }) =>
      `The chance that the ${response} is higher under ${arm} than under ${versus}, with ties counting half, is estimated to be ${effect}`,
    meaning: (isIncrease, arm) => `: values tend to be ${isIncrease ? "higher" : "lower"} under ${arm}`,
  },
  r: `# Wilson's limits for a win probability, with at least the variance of Wilcoxon's test.
win_test <- function(d, ranks) {
  estimate <- max(-0.5, min(0.5, sum(d$sign * d$by_arm(d$weight * d$y, mean))))
  spread <- 0.25 - estimate^2
  n <- d$n
  wilcoxon <- 4 * sum(d$sign^2 * d$by_arm(d$weight^2) / n^2) * sum((ranks - 0.5)^2) / (sum(n) - 1)
  multiple <- max(if (spread > 1e-12) d$unadjusted / spread, wilcoxon)
  if (spread * min(n) >= 7 || multiple == 0) return(NULL)
  list(estimate = estimate, df = sum(n - 1), at = function(step) {
    square <- step^2 * multiple
    c((estimate + step * sqrt(multiple * (square / 4 + spread))) / (1 + square), -step, 0)
  })
}
list(
  effect = function(value) pmin(1, pmax(0, value + 0.5)),
  scores = function(outcome, p, d) {
    y <- outcome$y[p$rows]
    own <- stratum[p$rows]
    others <- ave(y, own, FUN = length) - ave(y, own, p$second, FUN = length)
    beaten <- (ave(y, own, FUN = rank) - ave(y, own, p$second, FUN = rank)) / others
    beaten + (!p$second) * (0.5 - ave(beaten, own, p$second))
  },
  test = function(outcome, parts, d) {
    ranks <- ave(outcome$y[d$rows], stratum[d$rows], FUN = function(y) (rank(y) - 0.5) / length(y))
    if (d$lopsided && !is.null(d$events)) amount_test(d, plain_link, ranks) else win_test(d, ranks)
  }
)`,
};

/** The chance that a draw from one distribution is higher than a draw from the other. */
function chanceAbove({ values, weights }: Distribution, other: Distribution): number {
  let [chance, below, next] = [0, 0, 0];
  for (let at = 0; at < values.length; at++) {
    while (other.values[next] < values[at]) below += other.weights[next++];
    chance += weights[at] * below;
  }
  return chance;
}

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
function* winScores(given: Measured): Work<Float64Array> {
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
function* rankScores(given: Measured): Work<Float64Array> {
  const measured = yield* inStratumOrder(given);
  const compared = yield* sortedValues(measured, measured.comparison.groups.flat());
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value) => {
    scores[position] = shareBelow(measured, compared, value);
  });
  return scores;
}

/** With most subjects tied it acts like a difference in rare events, and is the difference in mean mid-ranks. */
function* plainTest(scored: Scored): Work<PlainTest | null> {
  const { sample, measured, events } = scored;
  const skewness = harmfulSkewness(scored);
  if (skewness === 0 || events === null) return yield* winTest(sample, measured);
  return yield* amountTest({ ...measured, values: yield* rankScores(measured) }, IDENTITY, skewness);
}

/** From this product of the smaller arm's size, the win probability and its complement, Wald's test holds. */
const ENOUGH_WINS = 7;

/**
 * As for a proportion, the variance at a win probability p is taken to be a multiple of p(1 − p). The multiple is the
 * observed one, or if that is less, the one that Wilcoxon's test has for arms that do not differ. Null in large samples.
 */
function* winTest(sample: Sample, measured: Measured): Work<PlainTest | null> {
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
