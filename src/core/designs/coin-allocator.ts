import type { Covariate, CovariateValues } from "../covariates/covariates.ts";
import type { Random, Streams } from "../math/random.ts";
import { drawArm, impossible, STREAM_OPERATIONS, UNSEARCHED, UnmatchedAllocator } from "./draws.ts";
import type { Saveable, StateReader, StateWriter } from "./saved-state.ts";
import type { Allocation, Allocator, Assignment, CovariateCorrection, Design } from "./types.ts";

/** A design without blocks, whose chances may depend on earlier arrivals. It is called in this order. */
export interface CoinRule extends Partial<Saveable> {
  armCount: number;
  /** Rough operations that `admit` with `record`, and `probabilities`, take. */
  cost?: { recording: number; deciding: number };
  admit?(values: CovariateValues): void;
  /** Each arm's chance. Skipped when the arm is already known, so it must change nothing. */
  probabilities(): number[];
  record?(arm: number): void;
  correct?(correction: CovariateCorrection): void;
  startPhase?(ratio: readonly number[]): void;
}

export function twoArms(secondArmChance: number): number[] {
  return [1 - secondArmChance, secondArmChance];
}

/** Runs the designs in which each subject is a block of its own. */
export class CoinAllocator extends UnmatchedAllocator implements Allocator {
  readonly #rule: CoinRule;
  readonly #streams: Streams;

  constructor(rule: CoinRule, streams: Streams) {
    super();
    this.#rule = rule;
    this.#streams = streams;
  }

  enroll(values: CovariateValues): Allocation {
    this.#rule.admit?.(values);
    const position = this.subjectCount;
    const probabilities = this.#rule.probabilities();
    const arm = drawArm(this.#streams, position, probabilities);
    this.operations += STREAM_OPERATIONS + (this.#rule.cost?.deciding ?? 0);
    this.#record(arm);
    return { arm, block: position, blockSize: 1, probabilities, ...UNSEARCHED };
  }

  restore(values: CovariateValues | null, assignment: Assignment): void {
    const { arm, block } = assignment;
    const position = this.subjectCount;
    if (block !== position) throw impossible(position, assignment, "the design has no blocks");
    if (!(Number.isInteger(arm) && arm >= 0 && arm < this.#rule.armCount)) {
      throw impossible(position, assignment, "there is no such arm");
    }
    if (values !== null) this.#rule.admit?.(values);
    // A rule that balances covariates cannot count a subject without them.
    if (values === null && this.#rule.admit) this.subjectCount++;
    else this.#record(arm);
  }

  startPhase(ratio: readonly number[]): void {
    if (!this.#rule.startPhase) throw new RangeError("The design has no phases.");
    this.#rule.startPhase(ratio);
  }

  correctCovariates(_position: number, correction: CovariateCorrection): void {
    this.#rule.correct?.(correction);
  }

  save(writer: StateWriter): void {
    writer.number(this.subjectCount);
    this.#rule.save?.(writer);
  }

  load(reader: StateReader): void {
    this.subjectCount = reader.number();
    this.#rule.load?.(reader);
  }

  #record(arm: number): void {
    this.#rule.record?.(arm);
    this.subjectCount++;
    this.operations += 20 + (this.#rule.cost?.recording ?? 0);
  }
}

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
