import type { Measure } from "../../../core/analysis/types.ts";
import { MEASURE_EXPLANATIONS } from "../../../present/measures.ts";
import { builder, described } from "../../builder.ts";

export const MeasureEnum = builder.enumType("Measure", {
  description: "How two arms are compared.",
  values: described<Measure>(MEASURE_EXPLANATIONS),
});

const ComparisonInputType = builder.inputType("ComparisonInput", {
  description:
    "What to estimate. By default: the primary outcome, the second arm against the first, the outcome's default measure.",
  fields: (t) => ({
    arm: t.string({ description: "The arm to compare." }),
    versus: t.string({ description: "The arm to compare it with." }),
    factor: t.string({
      description: "With it, `arm` and `versus` are its levels, and the comparison is its main effect.",
    }),
    contrast: t.floatList({ description: "Instead of those: a weight for each arm, summing to 0." }),
    outcome: t.string({ description: "The outcome's name." }),
    measure: t.field({ type: MeasureEnum, description: "It must suit the outcome's type." }),
  }),
});

export const COMPARISON = { type: ComparisonInputType, description: "What to estimate." } as const;
