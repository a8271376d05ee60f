import { hasPlainMean, OUTCOME_TYPES } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import { refusal } from "../../files/messages.ts";
import { experimentOf, type Study } from "../../files/study/study.ts";

/** A file's trial with its primary outcome alone, for simulations that take a difference in means off the responses. */
export function numericTrialOf(study: Study): Experiment {
  const { covariates, outcomes } = study;
  if (covariates.length === 0) throw refusal`There are no covariates to match on.`;
  const [{ name, type }] = outcomes;
  if (!hasPlainMean(type))
    throw refusal`This needs a ${OUTCOME_TYPES.filter(hasPlainMean).join(" or ")} outcome, and ${quote(name)}
      is ${type}.`;
  const trial = experimentOf(study);
  return { ...trial, outcomes: trial.outcomes.slice(0, 1), observations: trial.observations.slice(0, 1) };
}
