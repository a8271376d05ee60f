import type { Look } from "../core/analysis/looks.ts";
import { slotsOf } from "../core/designs/arms.ts";
import { DESIGNS, isMatching } from "../core/designs/table.ts";
import type { DesignKind, Factor } from "../core/designs/types.ts";
import { DEFAULT_OUTCOME, type OutcomeInput } from "../core/outcomes/outcomes.ts";
import type { Looks } from "../core/trial/looks.ts";
import type { Windows } from "../core/trial/windows.ts";

/** What an analysis depends on, beside the rows. A subjects export carries it as JSON in its first row. */
export interface TrialDefinition {
  /** 1 if the trial is one that release 0.1.0 could have run, and so can read. */
  format: 1 | 2 | 3;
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
  /** Only where the ratio changed: each phase's, with a number for every arm. The format is then 3. */
  phases?: number[][];
  primaryEstimator: string;
  plannedSize?: number;
  /** Only where it is not the planned size. */
  targetSize?: number;
  /** Only in a trial with a target. The format is then 3. */
  recruitment?: { target: number; holdMinutes: number; sizeReached: number } | null;
  /** Only with planned looks, as the API has them. The format is then 3. */
  lookPlan?: Omit<Looks, "reached"> & { analysed: number; schedule: Look[] };
  /** Only if an outcome has a window. Whoever was not followed for all of it has no value. */
  windows?: Windows[];
  /** As `DesignInput` and `CovariateInput` of the API. */
  design: { kind: DesignKind; strata?: readonly string[] | null };
  covariates: { name: string }[];
  /** Only in a cluster trial. The format is then 3. */
  clusterCovariates?: string[] | null;
}

/** Whether release 0.1.0 could have run the trial: two equal arms, one plain outcome, and none of the later designs. */
export function isOriginalKind(
  trial: Pick<TrialDefinition, "design" | "ratio" | "factors" | "outcomes">,
): boolean {
  const { design, ratio = [1, 1], factors, outcomes = [DEFAULT_OUTCOME] } = trial;
  const isPlain = Object.entries({ ...DEFAULT_OUTCOME, cap: null }).every(
    ([setting, value]) => (outcomes[0][setting as keyof OutcomeInput] ?? null) === value,
  );
  const isLaterDesign = DESIGNS[design.kind].blocks === "permuted" || Boolean(design.strata);
  return slotsOf(ratio) === 2 && !factors && outcomes.length === 1 && isPlain && !isLaterDesign;
}

/** Pairs have their own column, and BCRD's blocks follow from the order of arrival, unless slots are refilled or hold clusters. */
export function hasBlockColumn({
  design,
  ratio = [1, 1],
  phases = [ratio],
  recruitment,
  clusterCovariates,
}: Pick<TrialDefinition, "design" | "ratio" | "phases" | "recruitment" | "clusterCovariates">): boolean {
  if (clusterCovariates && DESIGNS[design.kind].blocks === "fixed") return true;
  if (recruitment) return DESIGNS[design.kind].blocks !== "none";
  return (
    DESIGNS[design.kind].blocks === "permuted" ||
    (isMatching(design.kind) && phases.some((own) => slotsOf(own) > 2))
  );
}
