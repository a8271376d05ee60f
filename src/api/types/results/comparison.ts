import type { Measure } from "../../../core/analysis/types.ts";
import { MEASURE_EXPLANATIONS } from "../../../present/measures.ts";
import { enumType, inputType, optional } from "../../declare.ts";

export const MeasureEnum = enumType<Measure>("Measure", "How two arms are compared.", MEASURE_EXPLANATIONS);

const ComparisonInputType = inputType(
  "ComparisonInput",
  "What to estimate. By default: the primary outcome, the second arm against the first, the outcome's default measure.",
  {
    arm: optional("String", "The arm to compare."),
    versus: optional("String", "The arm to compare it with."),
    factor: optional(
      "String",
      "With it, `arm` and `versus` are its levels, and the comparison is its main effect.",
    ),
    contrast: optional(["Float"], "Instead of those: a weight for each arm, summing to 0."),
    outcome: optional("String", "The outcome's name."),
    measure: optional(MeasureEnum, "It must suit the outcome's type."),
  },
);

export const COMPARISON = optional(ComparisonInputType, "What to estimate.");
