import type { Fit } from "./fit.ts";
import type { Sample } from "./sample.ts";
import type { Estimator, Warning } from "./types.ts";

export function warningsAbout(sample: Sample, estimator: Estimator, fit: Fit): Warning[] {
  return [missingResponses(sample), noVariation(fit), conservativeWald(sample, estimator)].filter(
    (warning) => warning !== null,
  );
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

function noVariation(fit: Fit): Warning | null {
  if (fit.standardError > 0) return null;
  return {
    code: "NO_VARIATION",
    message:
      "The responses are constant or fitted perfectly, so their noise cannot be estimated. The Wald, bootstrap and anytime intervals are unbounded, and the Wald p-value is 1. The randomization p-value holds; its interval assumes the very same effect on everybody.",
  };
}

function conservativeWald({ experiment }: Sample, estimator: Estimator): Warning | null {
  const { kind } = experiment.design;
  const balances = (kind === "MINIMIZATION" || kind === "ATKINSON") && experiment.covariates.length > 0;
  if (!balances || estimator !== "DIFFERENCE_IN_MEANS") return null;
  return {
    code: "CONSERVATIVE_STANDARD_ERROR",
    message: `${kind} balances the covariates, which the standard error of a difference in means ignores: the Wald, bootstrap and anytime intervals are wider than they need be. Use the randomization test, or an estimator that adjusts for covariates.`,
  };
}
