import type { Covariate, CovariateType } from "../../../core/covariates/covariates.ts";
import type { NamedWeight } from "../../../service/history.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../../declare.ts";

const CovariateTypeEnum = enumType<CovariateType>("CovariateType", "What kind of values a covariate takes.", {
  NUMERIC: "A number.",
  BOOLEAN: "Yes or no.",
  CATEGORICAL: "One of the declared levels.",
});

/** Of both the input and the object. */
const FIELDS = {
  name: required("String", "The key under which subjects bring it."),
  type: required(CovariateTypeEnum, "What kind of values it takes."),
  levels: optional(["String"], "The values of a categorical covariate."),
  allowOther: required("Boolean", "An unlisted level counts as 'other' instead of being refused."),
  required: required("Boolean", "Whether a subject without a value is refused."),
  min: optional("Float", "Smaller numbers are refused."),
  max: optional("Float", "Larger numbers are refused."),
  cutpoints: optional(["Float"], "Bin edges of a numeric covariate, for MINIMIZATION."),
};

export const CovariateInputType = inputType(
  "CovariateInput",
  "Declares something that is known about each subject on arrival.",
  {
    ...FIELDS,
    type: withDefault("NUMERIC", FIELDS.type),
    allowOther: withDefault(false, FIELDS.allowOther),
    required: withDefault(true, FIELDS.required),
  },
);

export const CovariateObject = objectType<Covariate>(
  "Covariate",
  "Something that is known about each subject on arrival.",
).withFields({
  ...FIELDS,
});

export const CovariateWeightType = objectType<NamedWeight>(
  "CovariateWeight",
  "One entry per covariate, in declared order; the entries sum to 1.",
).withFields({
  covariate: required("String", "The covariate's name."),
  weight: required("Float", "Its share of the matching distance."),
});
