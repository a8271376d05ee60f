// A trial's settings. Each list of fields serves both an input and an object.
import type { AddedLevels } from "../../core/covariates/additions.ts";
import type { Covariate, CovariateType } from "../../core/covariates/covariates.ts";
import { DEFAULT_DESIGN, DESIGNS } from "../../core/designs/table.ts";
import {
  DESIGN_KINDS,
  type Design,
  type DesignKind,
  type Factor,
  type MissingCovariates,
  type WeightModel,
} from "../../core/designs/types.ts";
import {
  byOutcomeType,
  OUTCOME_SETTINGS,
  type Outcome,
  type OutcomeType,
} from "../../core/outcomes/outcomes.ts";
import { listed } from "../../core/text/numbers.ts";
import type { NamedWeight } from "../../service/history.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../declare.ts";

const CovariateTypeEnum = enumType<CovariateType>("CovariateType", "What kind of values a covariate takes.", {
  NUMERIC: "A number.",
  BOOLEAN: "Yes or no.",
  CATEGORICAL: "One of the declared levels.",
});

const COVARIATE = {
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
    ...COVARIATE,
    type: withDefault("NUMERIC", COVARIATE.type),
    allowOther: withDefault(false, COVARIATE.allowOther),
    required: withDefault(true, COVARIATE.required),
  },
);

export const CovariateObject = objectType<Covariate>(
  "Covariate",
  "Something that is known about each subject on arrival.",
).withFields({
  ...COVARIATE,
  addedLevelCount: optional("Int", "How many of the levels, at the end, amendments added. Null if none."),
  addedAfter: optional(
    "Int",
    "How many subjects had enrolled when an amendment added it. The design never sees it. Null if the trial began with it.",
  ),
});

const LEVELS = {
  covariate: required("String", "A CATEGORICAL covariate's name."),
  levels: required(["String"], "Its new levels."),
};

export const LevelsInputType = inputType("LevelsInput", "Levels to add to a covariate.", LEVELS);

export const AddedLevelsType = objectType<AddedLevels>(
  "AddedLevels",
  "Levels that were added to a covariate.",
).withFields(LEVELS);

export const CovariateWeightType = objectType<NamedWeight>(
  "CovariateWeight",
  "One entry per covariate, in declared order; the entries sum to 1.",
).withFields({
  covariate: required("String", "The covariate's name."),
  weight: required("Float", "Its share of the matching distance."),
});

const ABOUT_KINDS = Object.fromEntries(DESIGN_KINDS.map((kind) => [kind, DESIGNS[kind].about])) as Record<
  DesignKind,
  string
>;

export const DesignKindEnum = enumType<DesignKind>("DesignKind", "How arms are assigned.", ABOUT_KINDS);

const MissingCovariatesEnum = enumType<MissingCovariates>(
  "MissingCovariates",
  "What a design does with a subject who lacks an optional covariate.",
  {
    IMPUTE: "Use the mean so far, and treat being missing as a covariate of its own.",
    DO_NOT_MATCH: "Toss a coin, and never match the subject.",
  },
);

const WeightModelEnum = enumType<WeightModel>(
  "WeightModel",
  "How a KK21 design relates each covariate to the response.",
  {
    LINEAR: "A straight line, as in the paper.",
    SPLINE: "A curve, so that a U-shaped covariate gets its weight.",
  },
);

const OUTCOME = {
  kind: required(DesignKindEnum, "How arms are assigned."),
  burnIn: optional(
    "Int",
    "t0: how many subjects get a coin before matching begins. Default: 70% of plannedSize over the sum of the ratio, rounded up, which is 35% with two equal arms, up to 5,000. A larger trial spreads the rest of its burn-in among later entrants.",
  ),
  lambda: optional("Float", "A match must be closer than all but this share of random pairs. Default 0.1."),
  thresholdResamples: optional(
    "Int",
    "How many random pairs set the threshold of a KK21 design. Default 500.",
  ),
  coinBias: optional("Float", "The chance of the favoured arm. Default 2/3 for EFRON, 0.8 for MINIMIZATION."),
  armBlindWeights: optional("Boolean", "Learn stepwise weights without looking at the arms. Default false."),
  missingCovariates: optional(
    MissingCovariatesEnum,
    "What to do with a subject who lacks an optional covariate. Default IMPUTE.",
  ),
  weightModel: optional(
    WeightModelEnum,
    "How a KK21 design relates each covariate to the response. Default LINEAR.",
  ),
  strata: optional(
    ["String"],
    "Names of covariates whose levels no block crosses. For PERMUTED_BLOCKS and the matching designs.",
  ),
  blockSizes: optional(
    ["Int"],
    "PERMUTED_BLOCKS: the sizes that a new block's is drawn from. Default: 2 and 3 times the sum of the ratio.",
  ),
};

export const DesignInputType = inputType(
  "DesignInput",
  "A design and its settings. A setting that belongs to another kind is refused.",
  {
    ...OUTCOME,
    kind: withDefault(DEFAULT_DESIGN, OUTCOME.kind),
  },
);

export const DesignType = objectType<Design>(
  "Design",
  "A trial's design with its defaults filled in. Settings of other kinds are null.",
).withFields({
  ...OUTCOME,
  algorithmVersion: required("Int", "The version of the allocation rules. A trial keeps it across upgrades."),
  blockSize: optional(
    "Int",
    "BCRD: the plannedSize that the trial began with. Closed to MONITOR and RECRUITER keys.",
  ),
  blockSizes: optional(["Int"], `${OUTCOME.blockSizes.description} Closed to MONITOR and RECRUITER keys.`),
});

const FACTOR = {
  name: required("String", "What is varied, such as a dose."),
  levels: required(["String"], "Two or more. The first is the reference."),
};

export const FactorInputType = inputType(
  "FactorInput",
  "One of the things that a factorial trial varies.",
  FACTOR,
);

export const FactorObject = objectType<Factor>(
  "Factor",
  "One of the things that a factorial trial varies. Each combination of levels is an arm.",
).withFields(FACTOR);

export const OutcomeTypeEnum = enumType<OutcomeType>(
  "OutcomeType",
  "What kind of thing an outcome measures.",
  byOutcomeType(({ words }) => words.description),
);

const DESIGN = {
  name: required("String", "What responses and analyses call it."),
  type: required(OutcomeTypeEnum, "What kind of thing it measures."),
  levels: optional(["String"], "ORDINAL only: the levels, lowest first."),
  min: optional("Float", "The lowest value allowed; for a tracked outcome, the lowest total."),
  max: optional("Float", "The highest value allowed; for a tracked outcome, the highest total."),
  higherIsBetter: optional(
    "Boolean",
    "Which direction is good, for the wording of results. Null says neither.",
  ),
  tracked: required(
    "Boolean",
    `It is 0 from enrollment, and \`trackEvent\` adds to it. For ${listed(OUTCOME_SETTINGS.tracked)}.`,
  ),
  windowHours: optional(
    "Float",
    "For a tracked outcome: events count for this long after enrollment, and a subject is analysed only once that has passed. Fractions are allowed. Matching learns from the totals so far. It cannot be amended.",
  ),
  capQuantile: optional(
    "Float",
    `Analyses cap the values at this quantile of those that are not 0. For ${listed(OUTCOME_SETTINGS.cap)}.`,
  ),
  cap: optional(
    "Float",
    "Instead of `capQuantile`: analyses cap the values at this amount. A capped RATE's exposure shrinks in proportion.",
  ),
  closedToParticipants: optional(
    "Boolean",
    "PARTICIPANT keys may not record or track it. For money, and whatever else a back end reports.",
  ),
};

export const OutcomeInputType = inputType(
  "OutcomeInput",
  "Something that is measured after a subject has its arm.",
  {
    ...DESIGN,
    type: withDefault("NUMERIC", DESIGN.type),
    tracked: withDefault(false, DESIGN.tracked),
  },
);

export const OutcomeChangeInputType = inputType(
  "OutcomeChangeInput",
  "What to change of an outcome. A setting that is left out stays, null removes a cap, and a cap of either kind replaces the other.",
  {
    name: required("String", "Which outcome."),
    capQuantile: DESIGN.capQuantile,
    cap: DESIGN.cap,
    closedToParticipants: DESIGN.closedToParticipants,
  },
);

export const OutcomeObject = objectType<Outcome>(
  "Outcome",
  "An outcome as it was declared or amended, with its defaults filled in.",
).withFields({
  ...DESIGN,
  closedToParticipants: required(
    "Boolean",
    DESIGN.closedToParticipants.description,
    ({ closedToParticipants = false }) => closedToParticipants,
  ),
  addedAfter: optional(
    "Int",
    "How many subjects had enrolled when an amendment added it. If it is tracked, they have no value of it rather than 0. Null if the trial began with it.",
  ),
});
