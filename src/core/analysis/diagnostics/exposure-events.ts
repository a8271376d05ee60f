import { quoteName } from "../../text/names.ts";
import type { Measured } from "../sample/measured.ts";
import { observationsOf } from "../sample/measured.ts";
import type { Warning } from "../types.ts";

/** With fewer events than this, it can be chance that all of them counted 1. */
const LEAST_EVENTS = 20;

/**
 * A tracked event without a value counts 1, even if it was meant to add only exposure. The events show that. Where
 * only the totals are known, as in an export, it shows if each subject's count equals its exposure.
 */
export function countedExposures({ experiment, comparison }: Measured): Warning | null {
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
