/** The part of a trial that its analysis depends on. A subjects export carries it as JSON in its first row. */
export interface TrialDefinition {
  format: 1;
  trialId: string;
  name: string;
  /** The number of rows that the export was written with. */
  subjectCount: number;
  /** Control first. */
  arms: string[];
  primaryEstimator: string;
  plannedSize: number | null;
  /** As `DesignInput` and `CovariateInput` of the API. */
  design: { kind: string };
  covariates: { name: string }[];
}
