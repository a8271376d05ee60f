import { subgroupsWithinBudget } from "../../../service/results/costs.ts";
import { objectType, optional, required } from "../../declare.ts";
import { type Inference, InferenceType } from "./inference.ts";

interface Subgroup {
  level: string;
  inference: Inference | null;
}

const SubgroupType = objectType<Subgroup>(
  "Subgroup",
  "The subjects with one level of a covariate, or between two of its cutpoints.",
).withFields({
  level: required("String", "Its name; `(missing)` for those without a value."),
  inference: optional(InferenceType, "Null where there is too little data."),
});

const SubgroupsType = objectType<{ levels: Subgroup[]; interactionPValue: number | null }>(
  "Subgroups",
  "One comparison, made in each subgroup apart. It is exploratory, and not corrected for their number.",
).withFields({
  levels: required([SubgroupType], "In the covariate's order."),
  interactionPValue: optional(
    "Float",
    "Of the test that the effect is the same in all. Null unless two have an estimate.",
  ),
});

InferenceType.withFields({
  subgroups: required(
    SubgroupsType,
    "The same analysis within each level of a covariate, or between its cutpoints.",
    { covariate: required("String", "The covariate's name.") },
    async ({ analysis: whole, drawnTests: _, ...analyzed }, { covariate }, { call }) => {
      const { levels, interactionPValue } = await subgroupsWithinBudget(
        call.scheduler,
        analyzed.experiment,
        whole,
        covariate,
      );
      return {
        levels: levels.map(({ level, analysis }) => ({
          level,
          inference: analysis && { ...analyzed, analysis },
        })),
        interactionPValue,
      };
    },
  ),
});
