import type { CovariateValues } from "../covariates/covariates.ts";
import type { Streams } from "../math/random.ts";
import { drawArm, impossible, STREAM_OPERATIONS, UNSEARCHED, UnmatchedAllocator } from "./draws.ts";
import type { Saveable, StateReader, StateWriter } from "./saved-state.ts";
import type { Allocation, Allocator, Assignment, CovariateCorrection } from "./types.ts";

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
