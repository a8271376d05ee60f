import type { Sample } from "../sample/sample.ts";

const LEAST_EVENTS = 5;

/**
 * Where at least half of the responses are one value, how many in each arm differ from it: conversions, say,
 * among zeros. Null where no value is that common.
 */
export function eventCounts({ size, treated, responses }: Sample): number[] | null {
  const usual = likelyMajority(responses);
  const events = [0, 0];
  for (let row = 0; row < size; row++) events[treated[row]] += Number(responses[row] !== usual);
  return 2 * (events[0] + events[1]) <= size ? events : null;
}

export function areFew(events: number[] | null): events is number[] {
  return events !== null && Math.min(...events) < LEAST_EVENTS;
}

/** Boyer and Moore's vote: a value that holds a majority is the one left standing. */
export function likelyMajority(values: Float64Array): number {
  let usual = 0;
  let lead = 0;
  for (const value of values) {
    if (lead === 0) usual = value;
    lead += value === usual ? 1 : -1;
  }
  return usual;
}

/** Of values whose mean is 0; itself 0 if they all are. */
export function skewnessOf(deviations: Float64Array): number {
  let [squares, cubes] = [0, 0];
  for (const deviation of deviations) {
    squares += deviation * deviation;
    cubes += deviation * deviation * deviation;
  }
  const spreadCubed = (squares / deviations.length) ** 1.5;
  return spreadCubed > 0 ? cubes / deviations.length / spreadCubed : 0;
}
