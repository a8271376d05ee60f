import type { Covariate, CovariateType } from "../../../core/covariates/types.ts";
import { builder, described } from "../../builder.ts";

const CovariateTypeEnum = builder.enumType("CovariateType", {
  description: "What kind of values a covariate takes.",
  values: described<CovariateType>({
    NUMERIC: "A number.",
    BOOLEAN: "Yes or no.",
    CATEGORICAL: "One of the declared levels.",
  }),
});

const about = {
  name: "The key under which subjects bring it.",
  type: "What kind of values it takes.",
  levels: "The values of a categorical covariate.",
  allowOther: "An unlisted level counts as 'other' instead of being refused.",
  required: "Whether a subject without a value is refused.",
  min: "Smaller numbers are refused.",
  max: "Larger numbers are refused.",
  cutpoints: "Bin edges of a numeric covariate, for MINIMIZATION.",
};

export const CovariateInputType = builder.inputType("CovariateInput", {
  description: "Declares something that is known about each subject on arrival.",
  fields: (t) => ({
    name: t.string({ required: true, description: about.name }),
    type: t.field({
      type: CovariateTypeEnum,
      required: true,
      defaultValue: "NUMERIC",
      description: about.type,
    }),
    levels: t.stringList({ description: about.levels }),
    allowOther: t.boolean({ required: true, defaultValue: false, description: about.allowOther }),
    required: t.boolean({ required: true, defaultValue: true, description: about.required }),
    min: t.float({ description: about.min }),
    max: t.float({ description: about.max }),
    cutpoints: t.floatList({ description: about.cutpoints }),
  }),
});

export const CovariateObject = builder.objectRef<Covariate>("Covariate").implement({
  description: "Something that is known about each subject on arrival.",
  fields: (t) => ({
    name: t.exposeString("name", { description: about.name }),
    type: t.expose("type", { type: CovariateTypeEnum, description: about.type }),
    levels: t.exposeStringList("levels", { nullable: true, description: about.levels }),
    allowOther: t.exposeBoolean("allowOther", { description: about.allowOther }),
    required: t.exposeBoolean("required", { description: about.required }),
    min: t.exposeFloat("min", { nullable: true, description: about.min }),
    max: t.exposeFloat("max", { nullable: true, description: about.max }),
    cutpoints: t.exposeFloatList("cutpoints", { nullable: true, description: about.cutpoints }),
  }),
});

export interface NamedWeight {
  covariate: string;
  weight: number;
}

export const CovariateWeightType = builder.objectRef<NamedWeight>("CovariateWeight").implement({
  description: "One entry per covariate, in declared order; the entries sum to 1.",
  fields: (t) => ({
    covariate: t.exposeString("covariate", { description: "The covariate's name." }),
    weight: t.exposeFloat("weight", { description: "Its share of the matching distance." }),
  }),
});

export function nameWeights(
  covariates: readonly Covariate[],
  weights: number[] | null,
): NamedWeight[] | null {
  return weights?.map((weight, index) => ({ covariate: covariates[index].name, weight })) ?? null;
}
