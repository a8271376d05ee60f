import { graphql, type ResultOf, type SchemaType } from "../../client/graphql.ts";

export type Role = SchemaType<"Role">;
export type Status = SchemaType<"TrialStatus">;

/** What changes while a trial runs, by amendments too. Every role that can sign in may read it. */
export const PROGRESS = graphql(`fragment progress on Trial {
  version status subjectCount responseCount matchCount reservoirSize withdrawnCount
  name plannedSize maxSize placesLeft capacity
  outcomes { name type levels min max higherIsBetter tracked cap capQuantile closedToParticipants } }`);

export const DEFINITION = graphql(`fragment definition on Trial {
  id createdAt arms ratio factors { name levels } primaryEstimator seedHash
  covariates { name type levels allowOther required min max cutpoints }
  design {
    blockSizes @include(if: $unblind)
    kind strata burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates weightModel
  } }`);

export type Progress = ResultOf<typeof PROGRESS>;
export type Trial = Progress & ResultOf<typeof DEFINITION>;

/** What a query reads of its `trial`. */
export type TrialOf<Query> = ResultOf<Query> extends { trial: infer Read } ? NonNullable<Read> : never;

export type CovariateValue = number | boolean | string | null;
