import type { Streams } from "../math/random.ts";
import type { Allocation, Allocator, Assignment, CovariateValues } from "./types.ts";

/** What deriving one random stream costs, in arithmetic operations. */
export const STREAM_OPERATIONS = 4_000;

/** A design that assigns by a coin whose bias depends on earlier arrivals. It is called in this order. */
export interface CoinRule {
  /** Rough operations that `admit` with `record`, and `treatmentProbability`, take. */
  cost?: { recording: number; deciding: number };
  admit?(values: CovariateValues): void;
  /** Skipped when the arm is already known, so it must change nothing. */
  treatmentProbability(): number;
  record?(treated: boolean): void;
}

export function tossCoin(streams: Streams, position: number, treatmentProbability: number): boolean {
  return streams(position + 1, "coin").uniform() < treatmentProbability;
}

/** Runs the five designs without matching. They take no notice of responses or withdrawals. */
export class CoinAllocator implements Allocator {
  subjectCount = 0;
  operations = 0;
  readonly reservoirSize = 0;
  readonly #rule: CoinRule;
  readonly #streams: Streams;

  constructor(rule: CoinRule, streams: Streams) {
    this.#rule = rule;
    this.#streams = streams;
  }

  enroll(values: CovariateValues): Allocation {
    this.#rule.admit?.(values);
    const treatmentProbability = this.#rule.treatmentProbability();
    const treated = tossCoin(this.#streams, this.subjectCount, treatmentProbability);
    this.operations += STREAM_OPERATIONS + (this.#rule.cost?.deciding ?? 0);
    this.#record(treated);
    return {
      treated,
      partner: null,
      reason: "COIN",
      treatmentProbability,
      distance: null,
      threshold: null,
      weights: null,
    };
  }

  restore(values: CovariateValues, { treated }: Assignment): void {
    this.#rule.admit?.(values);
    this.#record(treated);
  }

  setResponse(): void {}

  withdraw(): void {}

  weights(): null {
    return null;
  }

  #record(treated: boolean): void {
    this.#rule.record?.(treated);
    this.subjectCount++;
    this.operations += 20 + (this.#rule.cost?.recording ?? 0);
  }
}
