import { bySetting } from "../../../core/analysis/measures/index.ts";
import { MEASURES, type Measure } from "../../../core/analysis/types.ts";
import { measureWords } from "../../../present/measures.ts";
import type { StoredAnalysis, StoredSubgroups } from "../../../service/results/analysis.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../../declare.ts";
import { EstimatorEnum } from "../shared.ts";
import {
  ArmEstimateType,
  ArmHistogramType,
  BootstrapType,
  IntervalType,
  RandomizationTestType,
  WaldTestType,
  WarningType,
} from "./inference-results.ts";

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

export const SEED = optional("String", "Of the draws and resamples. The default is a constant.");

export const LEVEL = withDefault(0.95, required("Float", "The interval's confidence level."));
export const DRAWS = withDefault(1999, required("Int", "How many assignments to draw."));
const NULL_EFFECT = withDefault(
  0,
  required(
    "Float",
    "The effect to test against. 0 stands for no effect under every measure: a ratio of 1, or a win probability of 0.5.",
  ),
);

export const InferenceType = objectType<StoredAnalysis>(
  "Inference",
  "An estimate of one effect. A ratio's estimate and intervals are ratios. Tests and intervals are computed only when asked for.",
).withFields({
  outcome: required("String", "The outcome's name."),
  measure: required(MeasureEnum, "What the estimate is."),
  ...SETTINGS,
  arm: optional("String", "The arm or level that is compared. Null for any other contrast."),
  versus: optional("String", "The arm or level that it is compared with."),
  factor: optional("String", "The factor, if this is a main effect."),
  estimator: required(EstimatorEnum, "The estimator used."),
  estimate: required(
    "Float",
    "The arm against the reference: their difference, or the measure that was asked for.",
  ),
  noEffect: required("Float", "The measure's value when the arms do not differ."),
  hasRandomizationTest: required(
    "Boolean",
    "False for a contrast that is neither two arms nor a main effect.",
  ),
  hasRandomizationInterval: required(
    "Boolean",
    "True only where there is a test, of the difference in a NUMERIC or BINARY outcome.",
  ),
  subjectsUsed: required("Int", "Subjects of the compared arms whose response entered the analysis."),
  clustersUsed: optional(
    "Int",
    "The clusters that those subjects are in. Null unless clusters were randomized.",
  ),
  intraclassCorrelation: optional(
    "Float",
    "The share of the outcome's variance that a cluster's members have in common, by the analysis of variance within arms, and at least 0. Null unless some cluster has two responses.",
  ),
  phasesUsed: optional(
    ["Int"],
    "The phases that those subjects enrolled in, from 1. Null unless the ratio changed.",
  ),
  seed: required("String", "Of the draws and resamples. Unrelated to the trial's seed."),
  arms: required([ArmEstimateType], "The arms that are compared, the reference first.", (analysis) =>
    analysis.arms(),
  ),
  histograms: optional(
    [ArmHistogramType],
    "For drawing the same arms, over the same bins. Null for a time to event.",
    (analysis) => analysis.histograms(),
  ),
  version: optional("Int", "The trial's version that was analysed. Null from `analyze`."),
  warnings: required([WarningType], "Read these before quoting a number.", (analysis) => analysis.warnings()),
  wald: required(
    WaldTestType,
    "The test and interval from the estimate's standard error.",
    {
      nullEffect: NULL_EFFECT,
      level: LEVEL,
      smallSample: withDefault(
        true,
        required("Boolean", "False gives the paper's z test under matching, and never a score test."),
      ),
    },
    (analysis, args) => analysis.wald(args),
  ),
  randomization: required(
    RandomizationTestType,
    "The test against other assignments that the design could have made, and its interval.",
    { nullEffect: NULL_EFFECT, level: LEVEL, draws: DRAWS },
    (analysis, args) => analysis.randomization(args),
  ),
  bootstrap: required(
    BootstrapType,
    "The standard error and interval from resampling matches, and other subjects within arm.",
    { level: LEVEL, resamples: withDefault(1999, required("Int", "How many resamples.")) },
    (analysis, args) => analysis.bootstrap(args),
  ),
  anytimeInterval: required(
    IntervalType,
    "Holds however often it is looked at while the trial runs.",
    { level: LEVEL },
    (analysis, args) => analysis.anytimeInterval(args),
  ),
  relativePrecision: optional(
    "Float",
    "The squared standard error of the plain, unadjusted estimate, over this estimate's. At 1.5, the plain analysis would need about 1.5 times the subjects. Itself an estimate; null where either error is 0.",
    (analysis) => analysis.relativePrecision(),
  ),
});

const SubgroupType = objectType<StoredSubgroups["levels"][number]>(
  "Subgroup",
  "The subjects with one level of a covariate, or between two of its cutpoints.",
).withFields({
  level: required("String", "Its name; `(missing)` for those without a value."),
  inference: optional(InferenceType, "Null where there is too little data.", ({ analysis }) => analysis),
});

const SubgroupsType = objectType<StoredSubgroups>(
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
  asEnrolled: optional(
    InferenceType,
    "The same analysis on the covariates as they were at enrollment. Null if none has been corrected, or they give no estimate.",
    (analysis) => analysis.asEnrolled(),
  ),
  subgroups: required(
    SubgroupsType,
    "The same analysis within each level of a covariate, or between its cutpoints.",
    { covariate: required("String", "The covariate's name.") },
    (analysis, { covariate }) => analysis.subgroups(covariate),
  ),
});
