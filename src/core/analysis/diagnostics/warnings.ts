import { hasEqualShares } from "../../designs/arms.ts";
import { isMatching } from "../../designs/table.ts";
import type { Work } from "../../math/work.ts";
import { done } from "../../math/work.ts";
import { kindOf } from "../../outcomes/outcomes.ts";
import { quoteName } from "../../text/names.ts";
import type { Fit } from "../estimators/fit.ts";
import { ESTIMATOR_KINDS, isCombined } from "../estimators/index.ts";
import { fitPooled } from "../estimators/pooled/index.ts";
import { type ScoreTest, scoreInterval } from "../intervals/score.ts";
import { MEASURE_KINDS, scoredOf } from "../measures/index.ts";
import type { Scored } from "../measures/kind.ts";
import type { Measured } from "../sample/measured.ts";
import { capOf, type Within } from "../sample/measured.ts";
import { isConstant, type Sample } from "../sample/sample.ts";
import type { Estimator, Warning } from "../types.ts";
import { armPredictable } from "./arm-predictors.ts";
import { strataLeftOut, unlikelyAssignment } from "./assignment.ts";
import { selectiveCensoring } from "./censoring.ts";
import { dropoutWarnings, RECORD_ZEROS } from "./dropout.ts";
import { effectTrendPValue } from "./effect-trend.ts";
import { countedExposures } from "./exposure-events.ts";
import { outlyingResponses } from "./outliers.ts";
import { areFew, skewnessOf } from "./response-shape.ts";

interface Examined extends Scored {
  estimator: Estimator;
  fit: Fit;
  scoreTest: ScoreTest | null;
  /** Only for a subgroup. */
  within?: Within;
}

/** What anybody should know before reporting this estimate. */
export function* warningsAbout(given: Omit<Examined, "events">): Work<Warning[]> {
  const examined = { ...given, ...(yield* scoredOf(given.sample, given.measured)) };
  const { sample, measured, fit, within, scoreTest } = examined;
  const warnings = [
    within ? EXPLORATORY : null,
    unlikelyAssignment(sample.experiment),
    strataLeftOut(sample, within),
    yield* armPredictable(sample),
    ...(yield* dropoutWarnings(measured, within)),
    yield* selectiveCensoring(measured),
    yield* MEASURE_KINDS[sample.comparison.measure].warning?.(measured) ?? done(null),
    countedExposures(measured),
    cappedOutcome(sample),
    scoreTest && armWithoutEvents(scoreTest),
    ...(fit.standardError === 0 && (scoreTest === null || isConstant(sample))
      ? [noVariation(sample, measured), outliersOf(examined, null)]
      : yield* methodWarnings(examined)),
    ...fit.warnings,
  ];
  return warnings.filter((warning) => warning !== null);
}

/** Checks of shape look at residuals, because a strong covariate hides what the noise is like. */
function* methodWarnings(examined: Examined): Work<(Warning | null)[]> {
  const { sample, events, estimator, fit } = examined;
  const { comparedSize, responses, arms, armMeans } = sample;
  const residuals = (yield* (fit.residuals ?? (yield* fitPooled(sample)).residuals)()).subarray(
    0,
    comparedSize,
  );
  const outliers = outliersOf(examined, residuals);
  // An estimator that ignores the covariates has all of their effect for noise.
  if (!ESTIMATOR_KINDS[estimator].adjusts) {
    for (let row = 0; row < comparedSize; row++) residuals[row] = responses[row] - armMeans[arms[row]];
  }
  const skew = skewedResponses(skewnessOf(residuals), sample);
  return [
    areFew(events) ? fewEvents(sample, events) : skew,
    outliers,
    fit.weighsParts && (skew || hasLongTail(sample, events)) ? ESTIMATED_WEIGHTS : null,
    unequalVariances(sample, estimator, residuals),
    (yield* effectTrendPValue(sample)) < FALSE_ALARM_RATE ? VARYING_EFFECT : null,
    fewDegreesOfFreedom(fit),
    conservativeStandardError(sample, estimator),
  ];
}

/** Ranks and times bound what one subject can do to the estimate. */
function outliersOf({ sample, measured, events }: Examined, residuals: Float64Array | null): Warning | null {
  const isMean = MEASURE_KINDS[sample.comparison.measure].link !== undefined;
  return isMean && !areFew(events) ? outlyingResponses(sample, measured.values, residuals) : null;
}

const EXPLORATORY: Warning = {
  code: "EXPLORATORY",
  message:
    "This is one subgroup among several, and its p-values are not corrected for that. Ask first whether the subgroups differ at all, and confirm what you find in a new trial.",
};

function cappedOutcome({ experiment, comparison }: Sample): Warning | null {
  const cap = capOf(experiment, comparison);
  if (cap === null) return null;
  const { name, capQuantile } = comparison.outcome;
  const source = capQuantile === null ? "" : `, the ${capQuantile} quantile of its values other than 0`;
  return {
    code: "CAPPED_OUTCOME",
    message: `This result is about ${quoteName(name)} capped at ${Number(cap.toPrecision(6))}${source}. It says nothing of an effect above the cap.`,
  };
}

/** Only such an arm leaves a ratio without a limit on one side, however low the level. */
function armWithoutEvents(test: ScoreTest): Warning | null {
  const { lower, upper } = scoreInterval(test, 0.5, 0);
  if ((lower === null) === (upper === null)) return null;
  return {
    code: "ARM_WITHOUT_EVENTS",
    message:
      "An arm has no events to compare, or for odds nothing but events, so the observed ratio is 0 or infinite. The estimate stands in for it, as if that arm had about half an event. Report the interval and the p-value, which use the data as they are.",
  };
}

function noVariation(sample: Sample, { values, exposures, censored }: Measured): Warning {
  const advice = values.some(Number.isNaN)
    ? RECORD_ZEROS
    : "Check that the right values were recorded, or wait for more.";
  let same = `Every response is ${values[sample.positions[0]]}`;
  if (exposures) same = "Every subject has the same rate";
  if (censored) same = "No event so far tells the arms apart";
  return {
    code: "NO_VARIATION",
    message: isConstant(sample)
      ? `${same}, so nothing can be said about the effect. ${advice}`
      : "The responses are fitted perfectly, so their noise cannot be estimated. The bootstrap and anytime intervals are unbounded, and the Wald test is all or nothing. The randomization p-value holds; its interval assumes the very same effect on everybody.",
  };
}

function fewEvents({ experiment, comparison }: Sample, events: number[]): Warning {
  const counts = comparison.groups
    .flat()
    .map((arm, at) => `${events[at]} in ${quoteName(experiment.arms[arm])}`);
  const only = `only ${counts.toReversed().join(" and ")}`;
  const finding =
    kindOf(comparison.outcome.type).values === "time"
      ? `The event was seen for ${only}.`
      : `Most responses are the same value within each arm: ${only} differ from it.`;
  return {
    code: "FEW_EVENTS",
    message: `${finding} With so few, the estimate is rough and the anytime interval is unbounded. The randomization test of no effect holds.`,
  };
}

/** Cochran's rule: a mean is near enough normal from 25 times the squared skewness, here in each arm, the smallest too. */
function skewedResponses(
  skewness: number,
  { comparison, armCounts, comparedSize: size }: Sample,
): Warning | null {
  const smallest = Math.min(...comparison.groups.flat().map((arm) => armCounts[arm]));
  if (Math.abs(skewness) < 2 || smallest >= 25 * skewness ** 2) return null;
  return {
    code: "SKEWED_RESPONSES",
    message: `The responses are strongly skewed (${skewness.toFixed(1)}) for a sample of ${size}. A few of them drive the estimate, and intervals can miss more often than their level says. The randomization test of no effect holds.`,
  };
}

/** One variance for both arms understates the error when the smaller arm varies more. Planned shares allow for it. */
function unequalVariances(sample: Sample, estimator: Estimator, residuals: Float64Array): Warning | null {
  const { comparedSize: size, treated, treatedCount, comparison, experiment } = sample;
  const planned = comparison.groups.flat().map((arm) => experiment.design.ratio[arm]);
  if (ESTIMATOR_KINDS[estimator].separateVariances || planned.length > 2 || !hasEqualShares(planned))
    return null;
  const sizes = [size - treatedCount, treatedCount];
  const squares = [0, 0];
  for (let row = 0; row < size; row++) squares[treated[row]] += residuals[row] ** 2;
  const separate = sizes.reduce((sum, count, arm) => sum + squares[arm] / (count - 1) / count, 0);
  const common = (squares[0] + squares[1]) / (size - 2);
  if (separate <= 1.3 * common * (1 / sizes[0] + 1 / sizes[1])) return null;
  const allowedFor = sample.unequal && !isCombined(estimator, isMatching(experiment.design.kind));
  const consequence = allowedFor
    ? "The tests allow for that, but the precision rests mostly on the smaller arm."
    : "As tests of the average effect, the randomization test and OLS's Wald test can then reject too often. Use LIN, or the Wald test of POOLED.";
  return {
    code: "UNEQUAL_VARIANCES",
    message: `The smaller arm's responses vary more than the larger arm's. ${consequence}`,
  };
}

const FALSE_ALARM_RATE = 0.01;

/** It names no covariate: one picked from the data is no finding about a subgroup. */
const VARYING_EFFECT: Warning = {
  code: "VARYING_EFFECT",
  message:
    "The matched pairs suggest that the effect differs with the covariates. The estimate is an average over subjects like these, and its intervals may be wider than they need be.",
};

const LEAST_DEGREES_OF_FREEDOM = 10;

function fewDegreesOfFreedom({ degreesOfFreedom }: Fit): Warning | null {
  if (degreesOfFreedom >= LEAST_DEGREES_OF_FREEDOM) return null;
  return {
    code: "FEW_DEGREES_OF_FREEDOM",
    message: `The standard error rests on ${Number(degreesOfFreedom.toFixed(1))} degrees of freedom. The z form, the bootstrap and, under matching, the Wald interval may be too narrow. Prefer the randomization test, whose interval may be unbounded.`,
  };
}

/** The weights' bias does not shrink as the trial grows, and a covariate that explains the tail does not prevent it. */
function hasLongTail({ comparedSize, responses, arms, armMeans }: Sample, events: number[] | null): boolean {
  const deviations = responses
    .subarray(0, comparedSize)
    .map((response, row) => response - armMeans[arms[row]]);
  return events === null && Math.abs(skewnessOf(deviations)) >= 3;
}

/** In skewed responses a part's variance rises with its mean, so weights and estimates are not independent. */
const ESTIMATED_WEIGHTS: Warning = {
  code: "ESTIMATED_WEIGHTS",
  message:
    "The pairs and the unmatched subjects are weighted by their estimated variances. With skewed responses that pulls the estimate towards 0, by a third or more for spending, and a 95% interval may then hold the effect only half of the time. Use POOLED, which has no such weights.",
};

function conservativeStandardError({ experiment }: Sample, estimator: Estimator): Warning | null {
  const { kind } = experiment.design;
  const balances = (kind === "MINIMIZATION" || kind === "ATKINSON") && experiment.covariates.length > 0;
  if (!balances || ESTIMATOR_KINDS[estimator].adjusts) return null;
  return {
    code: "CONSERVATIVE_STANDARD_ERROR",
    message: `${kind} balances the covariates, which the standard error of a difference in means ignores: the Wald, bootstrap and anytime intervals are wider than they need be. Use the randomization test, or an estimator that adjusts for covariates.`,
  };
}
