import type { Work } from "../../math/work.ts";
import type { Fit } from "../estimators/fit.ts";
import { fitPooled } from "../estimators/pooled/index.ts";
import { armSummaries, isConstant, type Sample } from "../sample/sample.ts";
import type { Estimator, Warning } from "../types.ts";
import { armPredictable } from "./arm-predictors.ts";
import { unlikelyAssignment } from "./assignment.ts";
import { dropoutWarnings } from "./dropout.ts";
import { effectTrendPValue } from "./effect-trend.ts";
import { outlyingResponses } from "./outliers.ts";
import { areFew, eventCounts, skewnessOf } from "./response-shape.ts";

/** What anybody should know before reporting this estimate, whichever estimator made it. */
export function* warningsAbout(sample: Sample, estimator: Estimator, fit: Fit): Work<Warning[]> {
  const warnings = [
    unlikelyAssignment(sample.experiment),
    yield* armPredictable(sample),
    ...(yield* dropoutWarnings(sample)),
    ...(fit.standardError === 0 ? [noVariation(sample)] : yield* methodWarnings(sample, estimator, fit)),
  ];
  return warnings.filter((warning) => warning !== null);
}

/** Checks of shape look at residuals, because a strong covariate hides what the noise is like. */
function* methodWarnings(sample: Sample, estimator: Estimator, fit: Fit): Work<(Warning | null)[]> {
  const adjusted = yield* (fit.residuals ?? (yield* fitPooled(sample)).residuals)();
  const residuals = estimator === "DIFFERENCE_IN_MEANS" ? deviationsWithinArms(sample) : adjusted;
  const events = eventCounts(sample);
  const skewness = skewnessOf(residuals);
  const skew = skewedResponses(skewness, sample.size);
  return [
    areFew(events) ? fewEvents(events) : skew,
    areFew(events) ? null : outlyingResponses(sample, adjusted),
    skew && fit.weighsParts ? ESTIMATED_WEIGHTS : null,
    unequalVariances(sample, residuals),
    (yield* effectTrendPValue(sample)) < FALSE_ALARM_RATE ? VARYING_EFFECT : null,
    fewDegreesOfFreedom(fit),
    conservativeStandardError(sample, estimator),
  ];
}

function deviationsWithinArms(sample: Sample): Float64Array {
  const { positions, treated, experiment } = sample;
  const arms = armSummaries(sample);
  return Float64Array.from(
    positions,
    (position, row) => experiment.responses[position] - arms[treated[row]].mean,
  );
}

function noVariation(sample: Sample): Warning {
  const { experiment, positions, size } = sample;
  const lacking = experiment.responses.length - size;
  const advice =
    lacking > 0
      ? `If the ${lacking} subjects without a response did not convert or buy, record a 0 for each of them.`
      : "Check that the right values were recorded, or wait for more.";
  return {
    code: "NO_VARIATION",
    message: isConstant(sample)
      ? `Every response is ${experiment.responses[positions[0]]}, so nothing can be said about the effect. ${advice}`
      : "The responses are fitted perfectly, so their noise cannot be estimated. The bootstrap and anytime intervals are unbounded, and the Wald test is all or nothing. The randomization p-value holds; its interval assumes the very same effect on everybody.",
  };
}

function fewEvents([control, treatment]: number[]): Warning {
  return {
    code: "FEW_EVENTS",
    message: `Most responses are the same value: only ${treatment} in treatment and ${control} in control differ from it. With so few, the anytime interval is unbounded and the others are rough. The randomization test of no effect holds.`,
  };
}

/** Cochran's rule: a mean is near enough normal from 25 times the squared skewness, here in each arm. */
function skewedResponses(skewness: number, size: number): Warning | null {
  if (Math.abs(skewness) < 2 || size >= 2 * 25 * skewness ** 2) return null;
  return {
    code: "SKEWED_RESPONSES",
    message: `The responses are strongly skewed (${skewness.toFixed(1)}) for a sample of ${size}. A few of them drive the estimate, and intervals can miss more often than their level says. The randomization test of no effect holds.`,
  };
}

/** One variance for both arms understates the error when the smaller arm varies more. */
function unequalVariances({ size, treated, treatedCount }: Sample, residuals: Float64Array): Warning | null {
  const sizes = [size - treatedCount, treatedCount];
  const squares = [0, 0];
  for (let row = 0; row < size; row++) squares[treated[row]] += residuals[row] ** 2;
  const separate = sizes.reduce((sum, count, arm) => sum + squares[arm] / (count - 1) / count, 0);
  const common = (squares[0] + squares[1]) / (size - 2);
  if (separate <= 1.3 * common * (1 / sizes[0] + 1 / sizes[1])) return null;
  return {
    code: "UNEQUAL_VARIANCES",
    message:
      "The smaller arm's responses vary more than the larger arm's. As tests of the average effect, the randomization test and OLS's Wald test can then reject several times too often. Use the Wald test of DIFFERENCE_IN_MEANS or POOLED.",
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
  const balances = (kind === "MINIMIZATION" || kind === "ATKINSON") && experiment.covariates.length > 0;
  if (!balances || estimator !== "DIFFERENCE_IN_MEANS") return null;
  return {
    code: "CONSERVATIVE_STANDARD_ERROR",
    message: `${kind} balances the covariates, which the standard error of a difference in means ignores: the Wald, bootstrap and anytime intervals are wider than they need be. Use the randomization test, or an estimator that adjusts for covariates.`,
  };
}
