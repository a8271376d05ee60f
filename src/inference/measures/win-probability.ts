import type { Work } from "../../math/work.ts";
import { countBelow, forEachObserved, sortedValues } from "./observed.ts";
import type { Measured } from "./scores.ts";

const SEARCH_OPERATIONS = 100;

/** The share of the ascending values that lie below this one, with ties counting half. */
function shareBelow(ascending: Float64Array, value: number): number {
  return (countBelow(ascending, value) + countBelow(ascending, value, true)) / (2 * ascending.length);
}

/**
 * The win probability is the chance that a subject of one arm is higher than one of the other, with ties counting
 * half. A subject's score is the share of the other arm that it beats, as in Brunner and Munzel's test.
 */
export function* winScores(measured: Measured): Work<Float64Array> {
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  for (const [versus, arm] of measured.comparison.groups) {
    const [references, others] = [
      yield* sortedValues(measured, [versus]),
      yield* sortedValues(measured, [arm]),
    ];
    let wins = 0;
    yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value, own) => {
      if (own !== arm) return;
      scores[position] = shareBelow(references, value);
      wins += scores[position];
    });
    // The arms' means are p and 1 − p. The shift leaves a difference of p − ½.
    const shift = wins / others.length - 0.5;
    yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value, own) => {
      if (own === versus) scores[position] = shareBelow(others, value) + shift;
    });
  }
  return scores;
}

/** Mid-ranks among the compared arms, as shares. */
export function* rankScores(measured: Measured): Work<Float64Array> {
  const compared = yield* sortedValues(measured, measured.comparison.groups.flat());
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value) => {
    scores[position] = shareBelow(compared, value);
  });
  return scores;
}
