import { describeRule, type Rule } from "../../../core/covariates/eligibility.ts";
import { ineligibleByRule } from "../../../db/queries/ineligible.ts";
import { inputType, objectType, optional, required } from "../../declare.ts";
import { TrialType } from "./trial.ts";

const RULE = {
  covariate: required("String", "The covariate's name. A missing value meets no rule."),
  min: optional("Float", "For a NUMERIC covariate: the lowest value that is eligible."),
  max: optional("Float", "For a NUMERIC covariate: the highest value that is eligible."),
  levels: optional(
    ["String"],
    'For any other: the eligible levels. Those of a BOOLEAN are "true" and "false".',
  ),
};

export const RuleInputType = inputType("RuleInput", "A condition that an entrant must meet.", RULE);

const RuleType = objectType<Rule & { ineligibleCount: number }>(
  "Rule",
  "A condition that an entrant must meet.",
).withFields({
  ...RULE,
  description: required("String", "The rule in words.", (rule) => describeRule(rule)),
  ineligibleCount: required(
    "Int",
    "Attempts to enroll for which this was the first rule not met. Nothing is kept of the person, so somebody who tries twice counts twice. Previews and dry runs do not count. It is not in the log, and does not change `version`.",
  ),
});

TrialType.withFields({
  eligibility: required([RuleType], "An entrant must meet every rule.", async (trial, _, { call }) => {
    const { eligibility } = trial.settings;
    if (!eligibility) return [];
    const counts = await ineligibleByRule(call.reader.db, trial.id);
    return eligibility.map((rule, at) => ({ ...rule, ineligibleCount: counts.get(at) ?? 0 }));
  }),
});
