import type { Streams } from "../math/random.ts";
import type { Assignment } from "./types.ts";

/** What deriving one random stream costs, in arithmetic operations. */
export const STREAM_OPERATIONS = 4_000;

/** Draws the entrant's arm. The arms are counted from the last, which running trials depend on. */
export function drawArm(streams: Streams, position: number, probabilities: readonly number[]): number {
  const certain = probabilities.indexOf(1);
  if (certain >= 0) return certain;
  const draw = streams(position + 1, "coin").uniform();
  let cumulative = 0;
  for (let arm = probabilities.length - 1; arm > 0; arm--) {
    cumulative += probabilities[arm];
    if (draw < cumulative) return arm;
  }
  // Rounding must not leave a closed first arm any chance.
  return probabilities.findIndex((probability) => probability > 0);
}

/** The error for a recorded assignment that the design could not have drawn. */
export function impossible(position: number, { arm, block }: Assignment, why: string): RangeError {
  return new RangeError(
    `The subject at position ${position} cannot have arm ${arm} in block ${block}: ${why}.`,
  );
}

/** What the designs that do not match have in common. They take no notice of responses or withdrawals. */
export class UnmatchedAllocator {
  subjectCount = 0;
  operations = 0;
  readonly reservoirSize = 0;
  readonly matchCount = 0;

  setResponse(): void {}

  withdraw(): void {}

  forget(): void {}

  weights(): null {
    return null;
  }
}

/** The part of an `Allocation` that says that nothing was searched for. */
export const UNSEARCHED = { reason: "COIN", distance: null, threshold: null, weights: null } as const;
