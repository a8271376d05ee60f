import { subgroupsWithinBudget } from "../../../service/results/costs.ts";
import { builder } from "../../builder.ts";
import { type Inference, InferenceType } from "./inference.ts";

interface Subgroup {
  level: string;
  inference: Inference | null;
}

const SubgroupType = builder.objectRef<Subgroup>("Subgroup").implement({
  description: "The subjects with one level of a covariate, or between two of its cutpoints.",
  fields: (t) => ({
    level: t.exposeString("level", { description: "Its name; `(missing)` for those without a value." }),
    inference: t.expose("inference", {
      type: InferenceType,
      nullable: true,
      description: "Null where there is too little data.",
    }),
  }),
});

const SubgroupsType = builder
  .objectRef<{ levels: Subgroup[]; interactionPValue: number | null }>("Subgroups")
  .implement({
    description:
      "One comparison, made in each subgroup apart. It is exploratory, and not corrected for their number.",
    fields: (t) => ({
      levels: t.expose("levels", { type: [SubgroupType], description: "In the covariate's order." }),
      interactionPValue: t.exposeFloat("interactionPValue", {
        nullable: true,
        description: "Of the test that the effect is the same in all. Null unless two have an estimate.",
      }),
    }),
  });

builder.objectField(InferenceType, "subgroups", (t) =>
  t.field({
    type: SubgroupsType,
    description: "The same analysis within each level of a covariate, or between its cutpoints.",
    args: { covariate: t.arg.string({ required: true, description: "The covariate's name." }) },
    resolve: async ({ analysis: whole, drawnTests: _, ...analyzed }, { covariate }, { call }) => {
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
  }),
);
