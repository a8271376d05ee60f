import type { Design, DesignKind, MissingCovariates, WeightModel } from "../../../core/designs/types.ts";
import { builder, described } from "../../builder.ts";

export const DesignKindEnum = builder.enumType("DesignKind", {
  description: "How arms are assigned.",
  values: described<DesignKind>({
    BERNOULLI: "An independent draw for each subject, with the planned shares.",
    BCRD: "The planned ratio in each block of plannedSize subjects.",
    PERMUTED_BLOCKS:
      "Blocks of random sizes within each stratum, each holding the arms in the planned ratio.",
    EFRON: "A coin biased towards the smaller arm.",
    MINIMIZATION: "Pocock and Simon: a coin biased towards balancing each covariate's levels.",
    ATKINSON: "A coin biased towards the arm that a linear model learns most from.",
    KK14: "Matching on-the-fly by Mahalanobis distance.",
    KK21_NAIVE: "Matching on-the-fly, each covariate weighted by its own R² with the response.",
    KK21_STEPWISE: "Matching on-the-fly, each covariate weighted by what it adds to R².",
  }),
});

const MissingCovariatesEnum = builder.enumType("MissingCovariates", {
  description: "What a design does with a subject who lacks an optional covariate.",
  values: described<MissingCovariates>({
    IMPUTE: "Use the mean so far, and treat being missing as a covariate of its own.",
    DO_NOT_MATCH: "Toss a coin, and never match the subject.",
  }),
});

const WeightModelEnum = builder.enumType("WeightModel", {
  description: "How a KK21 design relates each covariate to the response.",
  values: described<WeightModel>({
    LINEAR: "A straight line, as in the paper.",
    SPLINE: "A curve, so that a U-shaped covariate gets its weight.",
  }),
});

const about = {
  kind: "How arms are assigned.",
  burnIn:
    "t0: how many subjects get a coin before matching begins. Default: 70% of plannedSize over the sum of the ratio, rounded up, which is 35% with two equal arms, up to 5,000. A larger trial spreads the rest of its burn-in among later entrants.",
  lambda: "A match must be closer than all but this share of random pairs. Default 0.1.",
  thresholdResamples: "How many random pairs set the threshold of a KK21 design. Default 500.",
  coinBias: "The chance of the favoured arm. Default 2/3 for EFRON, 0.8 for MINIMIZATION.",
  armBlindWeights: "Learn stepwise weights without looking at the arms. Default false.",
  missingCovariates: "What to do with a subject who lacks an optional covariate. Default IMPUTE.",
  weightModel: "How a KK21 design relates each covariate to the response. Default LINEAR.",
  strata: "Names of covariates whose levels no block crosses. For PERMUTED_BLOCKS and the matching designs.",
  blockSizes:
    "PERMUTED_BLOCKS: the sizes that a new block's is drawn from. Default: 2 and 3 times the sum of the ratio.",
};

export const DesignInputType = builder.inputType("DesignInput", {
  description: "A design and its settings. A setting that belongs to another kind is refused.",
  fields: (t) => ({
    kind: t.field({
      type: DesignKindEnum,
      required: true,
      defaultValue: "KK21_STEPWISE",
      description: about.kind,
    }),
    burnIn: t.int({ description: about.burnIn }),
    lambda: t.float({ description: about.lambda }),
    thresholdResamples: t.int({ description: about.thresholdResamples }),
    coinBias: t.float({ description: about.coinBias }),
    armBlindWeights: t.boolean({ description: about.armBlindWeights }),
    missingCovariates: t.field({ type: MissingCovariatesEnum, description: about.missingCovariates }),
    weightModel: t.field({ type: WeightModelEnum, description: about.weightModel }),
    strata: t.stringList({ description: about.strata }),
    blockSizes: t.intList({ description: about.blockSizes }),
  }),
});

export const DesignType = builder.objectRef<Design>("Design").implement({
  description: "A trial's design with its defaults filled in. Settings of other kinds are null.",
  fields: (t) => ({
    kind: t.expose("kind", { type: DesignKindEnum, description: about.kind }),
    algorithmVersion: t.exposeInt("algorithmVersion", {
      description: "The version of the allocation rules. A trial keeps it across upgrades.",
    }),
    burnIn: t.exposeInt("burnIn", { nullable: true, description: about.burnIn }),
    lambda: t.exposeFloat("lambda", { nullable: true, description: about.lambda }),
    thresholdResamples: t.exposeInt("thresholdResamples", {
      nullable: true,
      description: about.thresholdResamples,
    }),
    coinBias: t.exposeFloat("coinBias", { nullable: true, description: about.coinBias }),
    armBlindWeights: t.exposeBoolean("armBlindWeights", {
      nullable: true,
      description: about.armBlindWeights,
    }),
    missingCovariates: t.expose("missingCovariates", {
      type: MissingCovariatesEnum,
      nullable: true,
      description: about.missingCovariates,
    }),
    weightModel: t.expose("weightModel", {
      type: WeightModelEnum,
      nullable: true,
      description: about.weightModel,
    }),
    strata: t.exposeStringList("strata", { nullable: true, description: about.strata }),
    blockSize: t.exposeInt("blockSize", {
      nullable: true,
      description: "BCRD: the plannedSize that the trial began with. Closed to MONITOR and RECRUITER keys.",
    }),
    blockSizes: t.exposeIntList("blockSizes", {
      nullable: true,
      description: `${about.blockSizes} Closed to MONITOR and RECRUITER keys.`,
    }),
  }),
});
