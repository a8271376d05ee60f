import type { CovariateValues } from "../covariates/covariates.ts";
import type { Observation } from "../outcomes/outcomes.ts";
import type { Saveable } from "./saved-state.ts";

export const DESIGN_KINDS = [
  "BERNOULLI",
  "BCRD",
  "EFRON",
  "MINIMIZATION",
  "ATKINSON",
  "KK14",
  "KK21_NAIVE",
  "KK21_STEPWISE",
  "PERMUTED_BLOCKS",
] as const;
export type DesignKind = (typeof DESIGN_KINDS)[number];

export const MISSING_COVARIATES = ["IMPUTE", "DO_NOT_MATCH"] as const;
export type MissingCovariates = (typeof MISSING_COVARIATES)[number];

export const WEIGHT_MODELS = ["LINEAR", "SPLINE"] as const;
export type WeightModel = (typeof WEIGHT_MODELS)[number];

export const ALLOCATION_REASONS = [
  "COIN",
  "BURN_IN",
  "EMPTY_RESERVOIR",
  "NO_CLOSE_MATCH",
  "MISSING_COVARIATES",
  "MATCHED",
  "CLUSTER",
] as const;
export type AllocationReason = (typeof ALLOCATION_REASONS)[number];

/** One of the things that a factorial trial varies. Each combination of levels is an arm. */
export interface Factor {
  name: string;
  levels: string[];
}

export interface DesignInput {
  kind?: DesignKind | null;
  burnIn?: number | null;
  lambda?: number | null;
  thresholdResamples?: number | null;
  coinBias?: number | null;
  armBlindWeights?: boolean | null;
  missingCovariates?: MissingCovariates | null;
  weightModel?: WeightModel | null;
  strata?: readonly string[] | null;
  blockSizes?: readonly number[] | null;
}

export type DesignSetting = Exclude<keyof DesignInput, "kind">;

/** A checked design with its defaults filled in; null where the kind has no such setting. Trials store it. */
export interface Design {
  kind: DesignKind;
  /** Which version of the allocation rules. A trial keeps the one it began with. */
  algorithmVersion: number;
  /** A whole number for each arm, in lowest terms, as the trial began. */
  ratio: number[];
  /** The covariates whose levels no block crosses, by name. */
  strata: string[] | null;
  /** BCRD only. */
  blockSize: number | null;
  /** PERMUTED_BLOCKS only: the sizes that a new block's is drawn from. */
  blockSizes: number[] | null;
  /** t₀ in the paper. */
  burnIn: number | null;
  /** How many more entrants open a block without a search, whenever the reservoir has room. For large trials. */
  refills: number | null;
  lambda: number | null;
  thresholdResamples: number | null;
  coinBias: number | null;
  armBlindWeights: boolean | null;
  missingCovariates: MissingCovariates | null;
  weightModel: WeightModel | null;
}

/** What a design decided for one entrant. Subjects are known by their position in order of arrival, from 0. */
export interface Assignment {
  /** The arm's index. The first arm, 0, is the reference. */
  arm: number;
  /** The position of the block's first member: the entrant's own if it opens a block or the design has none. */
  block: number;
  /** Under a target: the position of the subject who left the slot that the entrant takes. */
  replaces?: number;
  /** In a cluster trial: the position of the cluster's first member. */
  firstMember?: number;
}

export interface Allocation extends Assignment {
  reason: AllocationReason;
  /** Each arm's chance, given everything before the entrant's own draw. */
  probabilities: number[];
  /** The slots of the entrant's block, taken or not; 1 under a design without blocks. */
  blockSize: number;
  /** To the nearest open block; null where none was searched for. */
  distance: number | null;
  threshold: number | null;
  /** Per covariate, in declared order; null where no weighted search ran. */
  weights: number[] | null;
}

export interface CovariateCorrection {
  values: CovariateValues;
  previous: CovariateValues;
  /** The subject's arm, which stays. */
  arm: number;
}

/** What a trial with a target tells its design, and asks of it. */
export interface SlotHolding {
  /** Without a target, the allocator keeps its blocks itself, and there are none here. */
  target: number | null;
  /** The slots of all the blocks, taken or not. */
  readonly opened: number;
  /** Frees the subject's slot, or gives it back. It does nothing once the slot has gone to another. */
  setFree(position: number, isFree: boolean): void;
  /** Whether the slot that the subject left is still free. */
  mayReturn(position: number): boolean;
}

/** A trial's allocation state: a pure function of the seed and of the calls made so far. */
export interface Allocator extends Saveable {
  readonly subjectCount: number;
  /** Subjects in open blocks who have not withdrawn; 0 without matching. */
  readonly reservoirSize: number;
  /** Goes up by one when an entrant becomes the second member of an open block; 0 without matching. */
  readonly matchCount: number;
  /** Rough arithmetic operations done so far, so that callers can yield and budget by count. */
  readonly operations: number;
  /** Who holds which slot, under a target. A design without blocks has none. */
  readonly slots?: SlotHolding;
  /** Decides the entrant's arm, and records the entrant at position `subjectCount`. */
  enroll(values: CovariateValues): Allocation;
  /**
   * Records a known decision without searching, leaving the same state as `enroll` did. An arm or a block that
   * the entrant could not have had is a RangeError, and changes nothing.
   *
   * An erased subject has null for its values. It keeps its position and its slot, and counts in nothing else.
   * Later decisions that rested on its covariates can then be restored, but not made again.
   */
  restore(values: CovariateValues | null, assignment: Assignment): void;
  /**
   * Ends the open blocks, and assigns later entrants in this ratio, which may have more arms. What was learned of the
   * covariates carries over. Only for a design that `hasPhases`.
   */
  startPhase(ratio: readonly number[]): void;
  /** The primary outcome as it now stands: a first value, a changed one, or (null) an exclusion. */
  setResponse(position: number, observation: Observation | null): void;
  /** Later matches, and minimization, use the new values. No assignment already made changes. */
  correctCovariates(position: number, correction: CovariateCorrection): void;
  /** The subject keeps its slot, and no longer counts in the distance to its block. */
  withdraw(position: number): void;
  /** A withdrawn subject's covariates, which are `values`, leave the scale of the distances and the imputed means. */
  forget(position: number, values: CovariateValues): void;
  /** Per covariate, summing to 1; null where the design has none. Reading changes no later assignment. */
  weights(): number[] | null;
}
