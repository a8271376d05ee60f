import type { Work } from "../math/work.ts";
import { effectTrendPValue } from "./effect-trend.ts";
import type { Fit } from "./fit.ts";
import { type ResponseShape, shapeOf } from "./response-shape.ts";
import type { Sample } from "./sample.ts";
import type { Estimator, Warning } from "./types.ts";

/** What anybody should know before reporting this estimate, whichever estimator made it. */
export function* warningsAbout(sample: Sample, estimator: Estimator, fit: Fit): Work<Warning[]> {
  const shape = yield* shapeOf(sample);
  const events = fewEvents(shape);
  const skew = events ? null : skewedResponses(shape, sample.size);
  const aboutMethods =
    fit.standardError === 0
      ? [NO_VARIATION]
      : [
          events ?? skew,
          skew && fit.weighsParts ? ESTIMATED_WEIGHTS : null,
          unequalVariances(shape),
          (yield* effectTrendPValue(sample)) < FALSE_ALARM_RATE ? VARYING_EFFECT : null,
          fewDegreesOfFreedom(fit),
          conservativeStandardError(sample, estimator),
        ];
  return [missingResponses(sample), ...aboutMethods].filter((warning) => warning !== null);
}

function missingResponses({ experiment, size, treatedCount }: Sample): Warning | null {
  const arrivals = experiment.treated.length;
  if (size === arrivals) return null;
  let treated = 0;
  for (let position = 0; position < arrivals; position++) treated += experiment.treated[position];
  const control = arrivals - treated;
  return {
    code: "MISSING_RESPONSES",
    message: `Subjects without a response are left out: ${treated - treatedCount} of ${treated} in treatment and ${control - (size - treatedCount)} of ${control} in control. If the arm affects who responds, the estimate may be biased.`,
  };
}

const NO_VARIATION: Warning = {
  code: "NO_VARIATION",
  message:
    "The responses are constant or fitted perfectly, so their noise cannot be estimated. The bootstrap and anytime intervals are unbounded, and the Wald test is all or nothing. The randomization p-value holds; its interval assumes the very same effect on everybody.",
};

const LEAST_EVENTS = 5;

function fewEvents({ arms: [control, treatment], hasUsualValue }: ResponseShape): Warning | null {
  if (!hasUsualValue || Math.min(control.events, treatment.events) >= LEAST_EVENTS) return null;
  return {
    code: "FEW_EVENTS",
    message: `Most responses are the same value: only ${treatment.events} in treatment and ${control.events} in control differ from it. With fewer than ${LEAST_EVENTS} in an arm, every interval is rough. The randomization test of no effect holds.`,
  };
}

/** Cochran's rule: a mean is near enough normal from 25 times the squared skewness, here in each arm. */
function skewedResponses({ skewness }: ResponseShape, size: number): Warning | null {
  if (Math.abs(skewness) < 2 || size >= 2 * 25 * skewness ** 2) return null;
  return {
    code: "SKEWED_RESPONSES",
    message: `The responses are strongly skewed (${skewness.toFixed(1)}) for a sample of ${size}. A few of them drive the estimate, and intervals may miss somewhat more often than their level says. The randomization test of no effect holds.`,
  };
}

/** One variance for both arms understates the error when the smaller arm varies more. */
function unequalVariances({ arms: [control, treatment] }: ResponseShape): Warning | null {
  const separate = [control, treatment].reduce(
    (sum, { squares, size }) => sum + squares / (size - 1) / size,
    0,
  );
  const common = (control.squares + treatment.squares) / (control.size + treatment.size - 2);
  if (separate <= 1.3 * common * (1 / control.size + 1 / treatment.size)) return null;
  return {
    code: "UNEQUAL_VARIANCES",
    message:
      "The smaller arm's responses vary more than the larger arm's. As statements about the average effect, the randomization interval and a regression's Wald interval may be too narrow.",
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
    "The pairs and the unmatched subjects are weighted by their estimated variances. With skewed responses, that tends to pull the estimate towards 0. POOLED uses no such weights.",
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
