import type { Work } from "../../math/work.ts";
import { skewnessOf } from "../diagnostics/response-shape.ts";
import { plainVariance } from "../estimators/plain-variance.ts";
import type { Fitted } from "../fitted.ts";
import type { PlainTest, ScoreTest } from "../intervals/score.ts";
import type { Measured } from "../sample/measured.ts";
import type { Sample } from "../sample/sample.ts";
import { coxTest } from "./hazard-ratio.ts";
import { amountTest, binomialTest } from "./mean-score-test.ts";
import { armMeans } from "./means.ts";
import { rankScores, winTest } from "./win-probability.ts";

/** With this many events in every arm, equal arms leave Wald's test nothing to get wrong. */
const ENOUGH_EVENTS = 15;
/** Values that are less skewed than this may only seem so. */
const LEAST_SKEWNESS = 1;
/** An estimate that is this skewed adds a quarter of a point to the size of a 5% t test. */
const HARMLESS_SKEWNESS = 0.1;
/** A gain in precision is half believed when the arm with the fewest events has this many. */
const HALF_BELIEVED = 5;
/** The share of the variance that a fit without residuals is taken to leave. */
const PERFECT_FIT_SHARE = 0.01;

/**
 * The test for data on which Wald's cannot be trusted, or null for any others. It is the plain measure's score test,
 * moved by the estimator's adjustment and scaled by its gain in precision. `events` are those of `eventCounts`.
 */
export function* scoreTestOf(
  { sample, fit }: Fitted,
  measured: Measured,
  events: number[] | null,
): Work<ScoreTest | null> {
  const plain = yield* plainTestOf(sample, measured, events);
  if (plain === null) return null;
  const shift = fit.estimate - plain.estimate;
  const unadjusted = yield* plainVariance(sample, { weighted: true });
  const share = unadjusted > 0 ? fit.standardError ** 2 / unadjusted || PERFECT_FIT_SHARE : 1;
  // A few events can be fitted by chance.
  const fewest = Math.min(...(events ?? sample.comparison.groups.flat().map((arm) => sample.armCounts[arm])));
  let believed = share > 1 ? share : share ** (fewest / (fewest + HALF_BELIEVED));
  // Parts that are weighted by their variances let one without events outweigh the rest, whatever its size.
  if (fit.weighsParts && fewest < ENOUGH_EVENTS && events !== null && unadjusted > 0)
    believed = Math.max(1, share) + shift ** 2 / unadjusted;
  // Only the part of the variance that the estimator changes rests on its residuals.
  const freedom = Math.min(
    plain.degreesOfFreedom ?? Infinity,
    fit.degreesOfFreedom / Math.min(1, Math.abs(1 - believed)),
  );
  return {
    degreesOfFreedom: freedom < 1e7 ? freedom : null,
    at(step) {
      const { effect, statistic, skewness } = plain.at(step);
      return { effect: effect + shift, statistic: statistic / Math.sqrt(believed), skewness };
    },
  };
}

function* plainTestOf(sample: Sample, measured: Measured, events: number[] | null): Work<PlainTest | null> {
  const { comparison, comparedSize, responses, arms } = sample;
  const { measure, outcome, groups } = comparison;
  if (outcome.type === "BINARY") return yield* binomialTest(measured);

  const means = measure === "RATIO" ? yield* armMeans(measured) : null;
  const hasEmptyArm = groups.flat().some((arm) => means?.[arm].mean === 0);
  const isRare = hasEmptyArm || (events !== null && Math.min(...events) < ENOUGH_EVENTS);
  if (measure === "HAZARD_RATIO") return isRare ? yield* coxTest(measured) : null;
  const deviations = responses.subarray(0, isRare || sample.unequal ? comparedSize : 0);
  const skewness = skewnessOf(deviations.map((response, row) => response - sample.armMeans[arms[row]]));
  const isSkewed = Math.abs(skewness) >= LEAST_SKEWNESS;
  const isLopsided = isSkewed && (isRare || Math.abs(skewness * imbalanceOf(sample)) > HARMLESS_SKEWNESS);

  if (measure === "WIN_PROBABILITY") {
    if (!isLopsided || events === null) return yield* winTest(sample, measured);
    // With most subjects tied it acts like a difference in rare events, and is the difference in mean mid-ranks.
    const values = yield* rankScores(measured);
    return yield* amountTest(
      { ...measured, values, comparison: { ...comparison, measure: "DIFFERENCE" } },
      skewness,
    );
  }
  return isLopsided || hasEmptyArm ? yield* amountTest(measured, skewness) : null;
}

/** The estimate's skewness over that of one value. The tails of two equal arms cancel. */
function imbalanceOf({ comparison: { contrast, groups }, armCounts }: Sample): number {
  const moment = (power: number): number =>
    groups.flat().reduce((sum, arm) => sum + contrast[arm] ** power / armCounts[arm] ** (power - 1), 0);
  return moment(3) / moment(2) ** 1.5;
}
