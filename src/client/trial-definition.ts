import { slotsOf } from "../design/arms.ts";
import type { OutcomeInput } from "../design/outcomes.ts";
import { isMatching } from "../design/settings.ts";
import type { DesignKind, Factor } from "../design/types.ts";

/** What an analysis depends on, beside the rows. A subjects export carries it as JSON in its first row. */
export interface TrialDefinition {
  /** 1 if the trial is one that release 0.1.0 could have run, and so can read. */
  format: 1 | 2;
  trialId: string;
  name: string;
  /** When the export began. Exports of 0.1.0 lack it. */
  status?: string;
  /** The number of rows that the export was written with. */
  subjectCount: number;
  /** The reference first. */
  arms: string[];
  /** Exports of 0.1.0 lack these three. */
  ratio?: number[];
  factors?: Factor[] | null;
  outcomes?: OutcomeInput[];
  primaryEstimator: string;
  plannedSize?: number;
  /** As `DesignInput` and `CovariateInput` of the API. */
  design: { kind: DesignKind };
  covariates: { name: string }[];
}

export const COVARIATE_FIELDS = "name type levels allowOther required min max cutpoints";

export const DEFINITION_FIELDS = `trialId: id name status subjectCount arms primaryEstimator plannedSize
  design { kind burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates weightModel }
  covariates { ${COVARIATE_FIELDS} }`;

/** Pairs have their own column, and BCRD's blocks follow from the order of arrival. */
export function hasBlockColumn({
  design,
  ratio = [1, 1],
}: Pick<TrialDefinition, "design" | "ratio">): boolean {
  return design.kind === "PERMUTED_BLOCKS" || (isMatching(design.kind) && slotsOf(ratio) > 2);
}
