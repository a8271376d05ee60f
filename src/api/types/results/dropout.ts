import type { ArmDropout, Dropout, OtherEstimate } from "../../../core/analysis/dropout/index.ts";
import { objectType, optional, required } from "../../declare.ts";
import { InferenceType, LEVEL } from "./inference.ts";
import { IntervalType } from "./inference-results.ts";

const ArmDropoutType = objectType<ArmDropout>(
  "ArmDropout",
  "What became of one arm's subjects, among those who enrolled while both compared arms were open.",
).withFields({
  arm: required("String", "The arm, or the factor's level."),
  responded: required("Int", "They have a value of the outcome that counts."),
  lost: required(
    "Int",
    "They have none: they were silent until the end, withdrew, came too late, or were excluded or erased.",
  ),
  awaited: required(
    "Int",
    "They can still respond, or were not followed for the whole window. They are no dropouts.",
  ),
});

const OtherEstimateType = objectType<OtherEstimate>(
  "OtherEstimate",
  "The same effect, from other subjects.",
).withFields({
  estimate: required("Float", "In the measure's own terms."),
  interval: required(
    IntervalType,
    "Wald's, or the anytime interval where the verdict rests on that. Not corrected for other comparisons.",
  ),
  subjectsUsed: required("Int", "The responders that it rests on."),
});

const BOUNDS =
  "Lee's bounds on the unadjusted effect among those who would respond in either arm, without sampling error. A null end is unbounded. Null if nobody was lost, and for a RATE, a TIME_TO_EVENT or a free contrast.";

const DropoutType = objectType<Dropout>(
  "Dropout",
  "What dropout and exclusions could have done to an effect. None of it changes the verdict.",
).withFields({
  arms: required([ArmDropoutType], "The reference first."),
  pValue: optional(
    "Float",
    "Of Mantel and Haenszel's test that both arms lose the same share, within strata and phases. A cluster trial has a t test of the clusters instead. Null if nobody was lost, and for a free contrast.",
  ),
  bounds: optional(IntervalType, BOUNDS),
  level: required("Float", "Of the other estimates' intervals."),
  withExcluded: optional(
    OtherEstimateType,
    "By the same estimator, with the exclusions undone. Null if they took no response out.",
  ),
  onEverybody: optional(
    OtherEstimateType,
    "LIN, averaged over everybody who was randomized and not only over responders. Null if nobody was lost, without covariates, with too few responses, in a cluster trial, and above 500,000 covariate values.",
  ),
});

InferenceType.withFields({
  dropout: required(
    DropoutType,
    "Dropout by arm, its test, and how far the effect depends on it.",
    { level: LEVEL },
    (analysis, { level }) => analysis.dropout(level),
  ),
  dropoutBounds: optional(IntervalType, BOUNDS, async (analysis) => (await analysis.dropout()).bounds),
});
