import type { Study } from "../../../tables/study.ts";
import { BLANK_TRIAL, blankArm, blankCovariate, blankOutcome, type TrialDraft } from "../new-trial/draft.ts";
import type { Plan } from "./query.ts";

/** What a plan, and the pilot if it had one, say about the trial to create. */
export function trialDraftOf(plan: Plan, pilot: Study | null): Partial<TrialDraft> {
  const covariates = pilot?.covariates.map(({ name, type, levels, required, allowOther }) => ({
    ...blankCovariate(),
    name,
    type: type ?? "NUMERIC",
    levels: levels?.join("\n") ?? "",
    optional: required === false,
    allowOther: allowOther ?? false,
  }));
  const [outcome] = pilot?.outcomes ?? BLANK_TRIAL.outcomes;
  return {
    plannedSize: String(plan.size),
    arms: plan.arms.map(({ name }) => blankArm(name)),
    ratio: plan.ratio.some((part) => part > 1) ? plan.ratio.join(":") : "",
    outcomes: [{ ...blankOutcome(outcome.name), type: plan.outcomeType }],
    covariates: covariates ?? BLANK_TRIAL.covariates,
    kind: plan.design,
    primaryEstimator: plan.estimator,
  };
}
