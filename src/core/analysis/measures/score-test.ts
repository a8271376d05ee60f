import type { Work } from "../../math/work.ts";
import { deviationsOf, skewnessOf } from "../diagnostics/response-shape.ts";
import type { Fit } from "../estimators/fit.ts";
import { plainVariance } from "../estimators/variance.ts";
import type { PlainTest, ScoreTest } from "../intervals/score.ts";
import type { Sample } from "../sample/sample.ts";
import type { Scored } from "./kind.ts";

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

/** An estimator's score test is the plain measure's, moved by the adjustment and scaled by the gain in precision. */
export function* adjustedTest(plain: PlainTest, fit: Fit, { sample, events }: Scored): Work<ScoreTest> {
  const shift = fit.estimate - plain.estimate;
  const unadjusted = yield* plainVariance(sample, { weighted: true });
  const share = unadjusted > 0 ? fit.standardError ** 2 / unadjusted || PERFECT_FIT_SHARE : 1;
  // A few events can be fitted by chance.
  const fewest = Math.min(...(events ?? sample.comparison.groups.flat().map((arm) => sample.armCounts[arm])));
  let believed = share > 1 ? share : share ** (fewest / (fewest + HALF_BELIEVED));
  // Parts that are weighted by their variances let one without events outweigh the rest, whatever its size.
  if (fit.weighsParts && areRare(events) && unadjusted > 0)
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

/** Whether some arm has too few events for Wald's test. */
export function areRare(events: number[] | null): boolean {
  return events !== null && Math.min(...events) < ENOUGH_EVENTS;
}

/** The skewness of the scores where it would upset Wald's test, and otherwise 0. */
export function harmfulSkewness({ sample, events }: Scored): number {
  const isRare = areRare(events);
  const skewness = isRare || sample.unequal ? skewnessOf(deviationsOf(sample)) : 0;
  const isHarmful = isRare || Math.abs(skewness * imbalanceOf(sample)) > HARMLESS_SKEWNESS;
  return isHarmful && Math.abs(skewness) >= LEAST_SKEWNESS ? skewness : 0;
}

/** The estimate's skewness over that of one value. The tails of two equal arms cancel. */
function imbalanceOf({ comparison: { contrast, groups }, armCounts }: Sample): number {
  const moment = (power: number): number =>
    groups.flat().reduce((sum, arm) => sum + contrast[arm] ** power / armCounts[arm] ** (power - 1), 0);
  return moment(3) / moment(2) ** 1.5;
}
