import { hasEqualShares } from "../../designs/arms.ts";
import { DESIGNS, isMatching } from "../../designs/table.ts";
import type { Work } from "../../math/work.ts";
import { kindOf } from "../../outcomes/outcomes.ts";
import { quoteName } from "../../text/names.ts";
import type { Fit } from "../estimators/fit.ts";
import { ESTIMATOR_KINDS, isCombined } from "../estimators/index.ts";
import { fitPooled } from "../estimators/pooled/index.ts";
import type { Fitted, Question } from "../fitted.ts";
import { type ScoreTest, scoreInterval } from "../intervals/score.ts";
import { MEASURE_KINDS, scoredOf } from "../measures/index.ts";
import { membersOf } from "../sample/clusters.ts";
import { capOf, type Measured, measuredOf, observationsOf } from "../sample/measured.ts";
import { plannedParts } from "../sample/phases.ts";
import { isConstant, type Sample } from "../sample/sample.ts";
import type { Estimator, Warning } from "../types.ts";
import { armPredictable } from "./arm-predictors.ts";
import { strataLeftOut, unlikelyAssignment } from "./assignment.ts";
import { selectiveCensoring } from "./censoring.ts";
import { fewClusters } from "./clustering.ts";
import { lateCovariates } from "./corrections.ts";
import { dropoutWarnings } from "./dropout.ts";
import { effectTrendPValue } from "./effect-trend.ts";
import { outlyingMembers, outlyingResponses } from "./outliers.ts";
import {
  areFew,
  deviationsOf,
  fewEvents,
  hasLongTail,
  noVariation,
  skewedResponses,
} from "./response-shape.ts";
import { hasTameResiduals } from "./tame-residuals.ts";

/** What anybody should know before reporting this estimate. A check gives its warning, or nothing. */
export function* warningsAbout(
  { experiment, comparison, estimator, within }: Question,
  { sample, fit }: Fitted,
  scoreTest: ScoreTest | null,
): Work<Warning[]> {
  const measured = measuredOf(experiment, comparison, within);
  const measure = MEASURE_KINDS[comparison.measure];
  const { events } = yield* scoredOf(sample, measured);
  // Checks of shape look at residuals, because a strong covariate hides what the noise is like.
  const hasNoise = fit.standardError !== 0 || (scoreTest !== null && !isConstant(sample));
  const { adjusts, separateVariances } = ESTIMATOR_KINDS[estimator];
  // Unequal variances matter only between arms of unequal size.
  const isTame = hasNoise && (separateVariances || !sample.unequal) && (yield* hasTameResiduals(sample));
  const all = hasNoise && !isTame ? yield* (fit.residuals ?? (yield* fitPooled(sample)).residuals)() : null;
  const residuals = all?.subarray(0, sample.comparedSize) ?? null;
  // An estimator that ignores the covariates has all of their effect for noise.
  const noise = hasNoise && (adjusts ? residuals : deviationsOf(sample));
  const skew = noise && skewedResponses(sample, noise);
  const isYesOrNo = kindOf(comparison.outcome.type).values === "yesNo";
  const members = experiment.members && membersOf(measured);
  const findings = [
    members && fewClusters(sample),
    within && EXPLORATORY,
    unlikelyAssignment(experiment),
    strataLeftOut(sample, within),
    yield* armPredictable(sample),
    ...(yield* dropoutWarnings(members ?? measured, within)),
    yield* selectiveCensoring(measured),
    measure.warning && (yield* measure.warning(measured)),
    adjusts && lateCovariates(members ?? measured),
    countedExposures(members ?? measured),
    cappedOutcome(sample),
    scoreTest && armWithoutEvents(scoreTest),
    !hasNoise && noVariation(sample, measured),
    // The score interval allows for the skew of a rare yes.
    hasNoise && (areFew(events) ? fewEvents(measured, events) : !isYesOrNo && skew),
    // Ranks and times bound what one subject can do to the estimate.
    measure.link &&
      !areFew(events) &&
      (members ? outlyingMembers(members) : outlyingResponses(sample, measured.values, residuals)),
    hasNoise && fit.weighsParts && (skew || hasLongTail(sample, events)) && ESTIMATED_WEIGHTS,
    noise && !members && unequalVariances(sample, estimator, noise),
    hasNoise && !members && (yield* effectTrendPValue(sample)) < FALSE_ALARM_RATE && VARYING_EFFECT,
    hasNoise && !members && fewDegreesOfFreedom(fit),
    hasNoise && conservativeStandardError(sample, estimator),
    ...fit.warnings,
  ];
  const warnings = findings.flatMap((finding) => finding || []);
  return members ? warnings.map(aboutClusters) : warnings;
}

/** These checks see only the rows, and call them subjects or responses. */
const ABOUT_ROWS = ["UNLIKELY_ASSIGNMENT", "STRATA_LEFT_OUT", "FEW_EVENTS", "SKEWED_RESPONSES"];

function aboutClusters(warning: Warning): Warning {
  const message = `${warning.message} Here each cluster counts as one, with its members' total as its response.`;
  return ABOUT_ROWS.includes(warning.code) ? { ...warning, message } : warning;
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

/** An arm without events shows as a ratio's interval that is open at just one end, even when it is made very narrow. */
function armWithoutEvents(test: ScoreTest): Warning | null {
  const { lower, upper } = scoreInterval(test, 0.5, 0);
  if ((lower === null) === (upper === null)) return null;
  return {
    code: "ARM_WITHOUT_EVENTS",
    message:
      "An arm has no events to compare, or for odds nothing but events, so the observed ratio is 0 or infinite. The estimate stands in for it, as if that arm had about half an event. Report the interval and the p-value, which use the data as they are.",
  };
}

/** One variance for both arms understates the error when the smaller arm varies more. Planned shares allow for it. */
function unequalVariances(sample: Sample, estimator: Estimator, residuals: Float64Array): Warning | null {
  const { comparedSize: size, treated, treatedCount, comparison, experiment } = sample;
  const planned = plannedParts(experiment, comparison, sample.phases);
  const areTwoEqual = comparison.groups.flat().length === 2 && planned.every(hasEqualShares);
  if (ESTIMATOR_KINDS[estimator].separateVariances || !areTwoEqual) return null;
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

/** In skewed responses a part's variance rises with its mean, so weights and estimates are not independent. */
const ESTIMATED_WEIGHTS: Warning = {
  code: "ESTIMATED_WEIGHTS",
  message:
    "The pairs and the unmatched subjects are weighted by their estimated variances. With skewed responses that pulls the estimate towards 0, by a third or more for spending, and a 95% interval may then hold the effect only half of the time. Use POOLED, which has no such weights.",
};

function conservativeStandardError({ experiment }: Sample, estimator: Estimator): Warning | null {
  const { kind } = experiment.design;
  const balances = DESIGNS[kind].chancesUseCovariates && experiment.covariates.length > 0;
  if (!balances || ESTIMATOR_KINDS[estimator].adjusts) return null;
  return {
    code: "CONSERVATIVE_STANDARD_ERROR",
    message: `${kind} balances the covariates, which the standard error of a difference in means ignores: the Wald, bootstrap and anytime intervals are wider than they need be. Use the randomization test, or an estimator that adjusts for covariates.`,
  };
}

/** With fewer events than this, it can be chance that all of them counted 1. */
const LEAST_EVENTS = 20;

/**
 * A tracked event without a value counts 1, even if it was meant to add only exposure. The events show that. Where
 * only the totals are known, as in an export, it shows if each subject's count equals its exposure.
 */
function countedExposures({ experiment, comparison }: Measured): Warning | null {
  const { name, tracked } = comparison.outcome;
  const { values, exposures } = observationsOf(experiment, comparison);
  if (exposures === null || !tracked) return null;
  const { count, ones } = experiment.exposureEvents?.[experiment.outcomes.indexOf(comparison.outcome)] ?? {
    count: values.reduce((sum, value, at) => sum + Number(value >= 0 && exposures[at] > 0), 0),
    ones: values.reduce((sum, value, at) => sum + Number(value > 0 && value === exposures[at]), 0),
  };
  if (count < LEAST_EVENTS || ones < count) return null;
  return {
    code: "EXPOSURES_COUNTED",
    message: `Every event that added exposure to ${quoteName(name)} also added 1 to its count, as an event without a value does. If those were views or visits, this is not the rate that you meant. Send them with a value of 0.`,
  };
}
