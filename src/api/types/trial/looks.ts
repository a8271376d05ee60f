import { DEFAULT_LEVEL } from "../../../core/analysis/arguments.ts";
import { type Look, type LookProgress, lookProgress, looksOf } from "../../../core/analysis/looks.ts";
import { sharedLevel } from "../../../core/analysis/results.ts";
import { SPENDING_NAMES, SPENDINGS, type Spending } from "../../../core/math/boundaries.ts";
import { DEFAULT_SPENDING } from "../../../core/trial/looks.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../../declare.ts";
import { TrialType } from "./trial.ts";

const SpendingEnum = enumType<Spending>(
  "Spending",
  "How Lan and DeMets's method shares a two-sided level among the looks.",
  Object.fromEntries(SPENDING_NAMES.map((name) => [name, SPENDINGS[name].about])) as Record<Spending, string>,
);

const INFORMATION = required(
  ["Float"],
  "Up to 20 shares of the target, or else of plannedSize. They rise by at least 0.01, and end with 1.",
);

export const LooksInputType = inputType("LooksInput", "When the primary outcome gets a verdict.", {
  information: INFORMATION,
  spending: withDefault(DEFAULT_SPENDING, required(SpendingEnum, "Of the level.")),
});

export const LookType = objectType<Look>("Look", "A look, as it was reached or else as planned.").withFields({
  number: required(
    "Int",
    "Its place among the planned looks, from 1. A write that passes several takes only the latest.",
  ),
  size: required("Int", "The analysed count."),
  information: required("Float", "That count's share of the planned size."),
  z: required(
    "Float",
    "The value of |z| that establishes an effect, at most 8. A small sample uses the t quantile of the same level.",
  ),
  version: optional(
    "Int",
    "That of its event: pass it as `asOf` for the look's results. Null until it is reached.",
  ),
});

const LooksType = objectType<LookProgress & { schedule: Look[] }>(
  "Looks",
  "A trial's planned looks.",
).withFields({
  information: INFORMATION,
  spending: required(SpendingEnum, "Of the level."),
  analysed: required(
    "Int",
    "The primary responses that count. With a window, the subjects who were followed for all of it.",
  ),
  schedule: required(
    [LookType],
    "Those that were reached, then those that can still come. The arms share a level of 0.95.",
  ),
});

TrialType.withFields({
  looks: optional(LooksType, "Null if none were planned.", (trial) => {
    const progress = lookProgress(trial);
    const level = sharedLevel(DEFAULT_LEVEL, trial.settings.arms.length - 1);
    return progress && { ...progress, schedule: looksOf(progress, level) };
  }),
});
