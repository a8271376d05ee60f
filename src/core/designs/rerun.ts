import type { Covariate } from "../covariates/covariates.ts";
import type { Random } from "../math/random.ts";
import type { Design } from "./types.ts";

/** The arrivals in a chunk: one for each bit of a word. */
export const CHUNK_LENGTH = 32;

/** How a randomization test runs a design again on a trial's subjects. */
export interface Reruns {
  begin(trial: RerunTrial, draws: number, random: Random): Rerun;
  /** How many draws fit in memory together, if that depends on the covariates. */
  mostDraws?(covariates: readonly Covariate[]): number;
}

export interface RerunTrial {
  design: Design;
  covariates: readonly Covariate[];
  covariateAt(position: number, index: number): number;
}

/**
 * A design run again for many draws, a chunk of arrivals at a time. What ignores the arms is done once.
 * There is an even number of draws, so that a loop over the covariates can serve two.
 */
export interface Rerun {
  /** Operations per arrival: once, and in every draw. */
  readonly cost: { admitting: number; assigning: number };
  /** Makes the subject at `position` the chunk's arrival number `slot`. */
  admit(position: number, slot: number): void;
  /** Assigns that arrival in the draws from `start` to `end`. Sets bit `slot` of `treated[draw]` for treatment. */
  assign(slot: number, start: number, end: number, treated: Int32Array): void;
}
