import { bySetting } from "../../../core/analysis/measures/index.ts";
import { MEASURES, type Measure } from "../../../core/analysis/types.ts";
import { measureWords } from "../../../present/measures.ts";
import { enumType, inputType, optional } from "../../declare.ts";

const explanations = MEASURES.map((measure) => [measure, measureWords(measure).explanation]);
export const MeasureEnum = enumType<Measure>(
  "Measure",
  "How two arms are compared.",
  Object.fromEntries(explanations),
);

/** The measures' settings, as fields or as arguments. */
export const SETTINGS = bySetting(({ about }) => optional("Float", about));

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
    ...SETTINGS,
  },
);

export const COMPARISON = optional(ComparisonInputType, "What to estimate.");
