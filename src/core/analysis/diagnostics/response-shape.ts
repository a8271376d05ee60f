import { inRanges, type Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import type { Measured } from "../sample/measured.ts";
import { isConstant, type Layout, type Sample } from "../sample/sample.ts";
import type { Warning } from "../types.ts";

export const RECORD_ZEROS =
  "If no response means that nothing happened, record a 0 for each such subject, or declare the outcome as tracked.";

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

export function noVariation(sample: Sample, { values, exposures, censored }: Measured): Warning {
  const advice = values.some(Number.isNaN)
    ? RECORD_ZEROS
    : "Check that the right values were recorded, or wait for more.";
  let same = `Every response is ${values[sample.positions[0]]}`;
  if (exposures) same = "Every subject has the same rate";
  if (sample.experiment.members) same = "Every cluster has the same mean";
  if (censored) same = "No event so far tells the arms apart";
  return {
    code: "NO_VARIATION",
    message: isConstant(sample)
      ? `${same}, so nothing can be said about the effect. ${advice}`
      : "The responses are fitted perfectly, so their noise cannot be estimated. The bootstrap and anytime intervals are unbounded, and the Wald test is all or nothing. The randomization p-value holds; its interval assumes the very same effect on everybody.",
  };
}

export function fewEvents({ experiment, comparison, censored }: Measured, events: number[]): Warning {
  const counts = comparison.groups
    .flat()
    .map((arm, at) => `${events[at]} in ${quoteName(experiment.arms[arm])}`);
  const only = `only ${counts.toReversed().join(" and ")}`;
  const finding = censored
    ? `The event was seen for ${only}.`
    : `Most responses are the same value within each arm: ${only} differ from it.`;
  return {
    code: "FEW_EVENTS",
    message: `${finding} With so few, the estimate is rough and the anytime interval is unbounded. The randomization test of no effect holds.`,
  };
}

/** Cochran's rule: a mean is near enough normal from 25 times the squared skewness, here in each arm, the smallest too. */
export function skewedResponses({ comparison, armCounts }: Sample, noise: Float64Array): Warning | null {
  const skewness = skewnessOf(noise);
  const smallest = Math.min(...comparison.groups.flat().map((arm) => armCounts[arm]));
  if (Math.abs(skewness) < 2 || smallest >= 25 * skewness ** 2) return null;
  return {
    code: "SKEWED_RESPONSES",
    message: `The responses are strongly skewed (${skewness.toFixed(1)}) for a sample of ${noise.length}. A few of them drive the estimate, and intervals can miss more often than their level says. The randomization test of no effect holds.`,
  };
}

/**
 * Whether the responses are skewed enough to bias an estimator that weighs its parts by their variances. That bias
 * stays in a large trial and after adjustment, so neither the size nor the covariates are looked at.
 */
export function hasLongTail(sample: Sample, events: number[] | null): boolean {
  return events === null && Math.abs(skewnessOf(deviationsOf(sample))) >= 3;
}
