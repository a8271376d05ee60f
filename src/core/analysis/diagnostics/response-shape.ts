import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { Layout } from "../sample/layout.ts";
import type { Measured } from "../sample/measured.ts";
import type { Sample } from "../sample/sample.ts";

const LEAST_EVENTS = 5;

/**
 * How many subjects in each compared arm had the event. Except for a time to event, that is a value other than the
 * arm's usual one: a conversion, say, among zeros. Null unless most subjects have their arm's usual value.
 */
export function* eventCounts(layout: Layout, { values, censored }: Measured): Work<number[] | null> {
  const { comparedSize, positions, arms, comparison } = layout;
  const own = censored ?? values;
  const [usual, leads, events] = [1, 0, 0].map((start) =>
    new Float64Array(comparison.contrast.length).fill(start),
  );
  // Boyer and Moore's vote: a value that holds a majority is the one left standing.
  yield* inRanges(censored ? 0 : comparedSize, 8, (start, end) => {
    for (let row = start; row < end; row++) {
      if (leads[arms[row]] === 0) usual[arms[row]] = own[positions[row]];
      leads[arms[row]] += own[positions[row]] === usual[arms[row]] ? 1 : -1;
    }
  });
  yield* inRanges(comparedSize, 6, (start, end) => {
    for (let row = start; row < end; row++)
      events[arms[row]] += Number(own[positions[row]] !== usual[arms[row]]);
  });
  const total = events.reduce((sum, count) => sum + count);
  return censored || 2 * total < comparedSize ? comparison.groups.flat().map((arm) => events[arm]) : null;
}

export function areFew(events: number[] | null): events is number[] {
  return events !== null && Math.min(...events) < LEAST_EVENTS;
}

/** Each compared subject's score less the mean of its arm. */
export function deviationsOf({ comparedSize, responses, arms, armMeans }: Sample): Float64Array {
  return responses.subarray(0, comparedSize).map((response, row) => response - armMeans[arms[row]]);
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
