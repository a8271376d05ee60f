import type { Covariate, Encoding } from "../covariates/covariates.ts";
import type { Problems } from "../errors.ts";
import type { Streams } from "../math/random.ts";
import type { Outcome } from "../outcomes/outcomes.ts";
import type { Bounds } from "./bounds.ts";
import type { Reruns } from "./coin-allocator.ts";
import type { Allocator, Design, DesignSetting } from "./types.ts";

/** All that the rest of flymatch knows of one kind of design. Each module of `kinds/` fills it in. */
export interface DesignRules {
  /** The design's name in a form or a heading. */
  label: string;
  /** A sentence or two for somebody who is choosing a design, in a form or in the API's schema. */
  about: string;
  /** How one subject's arm was drawn, where `about` does not tell it well. */
  howDrawn?: string;

  /**
   * How subjects are grouped. With "none", each is a block of its own. "fixed" blocks are runs of arrivals of one
   * size. "permuted" blocks fill one after another within a stratum. "matched" blocks are chosen by the covariates.
   */
  blocks: "none" | "fixed" | "permuted" | "matched";
  arms: "any" | "two equal";
  /** Whether the ratio can change while the trial runs. */
  hasPhases?: boolean;
  /** Whether an entrant's chances are computed from earlier subjects' covariates, and not from a block's free slots. */
  chancesUseCovariates: boolean;
  /** Whether a numeric covariate must be cut into levels. */
  needsCutpoints?: boolean;

  /** The settings that the design takes, each with its default. Any other is refused. */
  defaults(trial: { plannedSize: number | null; slots: number }): Partial<Pick<Design, DesignSetting>>;
  /** Makes the design's own checks against its trial, and fills in what follows from the settings. */
  complete?(design: Design, trial: DesignContext, problems: Problems, path: string): void;

  allocator(setup: AllocatorSetup): Allocator;

  /**
   * How a randomization test draws other assignments. Shuffling the arms within blocks is right only if every such
   * shuffle was equally likely. A design whose chances depend on earlier arms in any other way must be run again.
   */
  nullDraws: "shuffle" | Reruns;
  /** A bound on the chance that an arm is this many subjects off its share, if the design is stricter than a coin. */
  chanceOfSurplus?(design: Design, surplus: number): number;

  /** Null if an enrollment takes about the same little time and memory in any trial. */
  cost: DesignCost | null;

  /** The report's account of how the sequence was made. */
  methods(trial: MethodsInput): Sentences;
  /** The report's sentence on what is published and what is flymatch's own. */
  credit?(trial: MethodsInput): string;
}

export interface DesignContext {
  covariates: readonly Covariate[];
  plannedSize: number | null;
  /** In lowest terms. */
  ratio: readonly number[];
  /** The matches are given, so a matching design does not need the covariates that it matched on. */
  finished?: boolean;
}

export interface AllocatorSetup {
  design: Design;
  /** Allocators read the ratio only here, until a phase starts. */
  ratio: readonly number[];
  covariates: readonly Covariate[];
  encoding: Encoding;
  /** The primary outcome. */
  outcome: Outcome;
  streams: Streams;
  bounds: Bounds;
}

/** A trial's size, and the columns that its covariates are encoded in. */
export interface TrialShape {
  design: Design;
  size: number;
  columns: number;
}

/** What a design costs beyond the work that every design does for an arrival. */
export interface DesignCost {
  /** Nanoseconds to simulate a whole trial, from timings, rounded up. `numbers` counts the numeric covariates. */
  simulation(shape: TrialShape, numbers: number): number;
  /** Arithmetic operations for one enrollment, at worst. */
  enrollment(shape: TrialShape, reservoirSize: number): number;
  /** About how much the allocator holds. */
  bytes(shape: TrialShape, reservoirSize: number): number;
}

/** Those that do not apply are false or null, and are left out. */
export type Sentences = (string | false | null | undefined)[];

/** A trial as the report knows it. Names are already quoted. */
export interface MethodsInput {
  design: Omit<Pick<Design, DesignSetting>, "blockSizes"> & { blockSizes?: number[] | null };
  slots: number;
  /** As the trial began, since an amendment changes no block. */
  plannedSize: number | null;
  /** `binned` is the name with any cutpoints. */
  covariates: { name: string; binned: string; required: boolean }[];
  outcome: Pick<Outcome, "name" | "type">;
  /** Whether the trial is large enough for the limits on an allocator's memory to have mattered. */
  isBounded: boolean;
  cite(paper: "atkinson1982" | "efron1971" | "kapelner2014" | "kapelner2023" | "pocock1975"): string;
}

/** A setting that the design's `defaults` gave a value, and that only a damaged trial would lack. */
export function settingOf<Name extends keyof Design>(design: Design, name: Name): NonNullable<Design[Name]> {
  const value = design[name];
  if (value == null) throw new Error(`A ${design.kind} design needs ${name}.`);
  return value;
}

export function requireCovariates({ kind }: Design, { covariates }: DesignContext, problems: Problems): void {
  if (covariates.length > 0) return;
  const advice = "With none, use BERNOULLI, BCRD or PERMUTED_BLOCKS.";
  problems.add("covariates", `${kind} needs at least one covariate. ${advice}`);
}
