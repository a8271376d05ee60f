import { DEFAULT_DESIGN, DESIGNS } from "../../../core/designs/table.ts";
import type {
  Design,
  DesignKind,
  Factor,
  MissingCovariates,
  WeightModel,
} from "../../../core/designs/types.ts";
import { DESIGN_KINDS } from "../../../core/designs/types.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../../declare.ts";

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

/** Of both the input and the object. */
const FIELDS = {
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
    ...FIELDS,
    kind: withDefault(DEFAULT_DESIGN, FIELDS.kind),
  },
);

export const DesignType = objectType<Design>(
  "Design",
  "A trial's design with its defaults filled in. Settings of other kinds are null.",
).withFields({
  ...FIELDS,
  algorithmVersion: required("Int", "The version of the allocation rules. A trial keeps it across upgrades."),
  blockSize: optional(
    "Int",
    "BCRD: the plannedSize that the trial began with. Closed to MONITOR and RECRUITER keys.",
  ),
  blockSizes: optional(["Int"], `${FIELDS.blockSizes.description} Closed to MONITOR and RECRUITER keys.`),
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
