import type { Measured } from "../measures/scores.ts";
import type { Layout } from "../sample/layout.ts";

const LEAST_EVENTS = 5;

/**
 * How many subjects in each compared arm had the event. Except for a time to event, that is a value other than the
 * arm's usual one: a conversion, say, among zeros. Null unless most subjects have their arm's usual value.
 */
export function eventCounts(layout: Layout, { values, censored }: Measured): number[] | null {
  const { comparedSize, positions, arms, comparison } = layout;
  const all = new Float64Array(comparedSize).map((_, row) => (censored ?? values)[positions[row]]);
  const events = comparison.groups.flat().map((arm) => {
    const own = all.filter((_, row) => arms[row] === arm);
    const usual = censored ? 1 : likelyMajority(own);
    return own.reduce((count, value) => count + Number(value !== usual), 0);
  });
  return censored || 2 * events.reduce((sum, count) => sum + count) < comparedSize ? events : null;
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
