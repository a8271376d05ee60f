/** What an analysis depends on, beside the rows. A subjects export carries it as JSON in its first row. */
export interface TrialDefinition {
  format: 1;
  trialId: string;
  name: string;
  /** When the export began. Exports of 0.1.0 lack it. */
  status?: string;
  /** The number of rows that the export was written with. */
  subjectCount: number;
  /** Control first. */
  arms: string[];
  primaryEstimator: string;
  plannedSize?: number;
  /** As `DesignInput` and `CovariateInput` of the API. */
  design: { kind: string };
  covariates: { name: string }[];
}

export const COVARIATE_FIELDS = "name type levels allowOther required min max cutpoints";

export const DEFINITION_FIELDS = `trialId: id name status subjectCount arms primaryEstimator plannedSize
  design { kind burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates weightModel }
  covariates { ${COVARIATE_FIELDS} }`;
