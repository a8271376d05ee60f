import { select, sorted, valuesWhere } from "../../math/arrays.ts";
import { inRanges, type Work } from "../../math/work.ts";
import type { Experiment, Observations } from "../../trial/experiment.ts";
import type { Comparison } from "../types.ts";
import { type Cells, cellsOf } from "./strata.ts";

/**
 * The observations that one analysis rests on. They are capped if the outcome is, and NaN outside the analysis's
 * subgroup and in strata that lack one of its arms.
 */
export interface Measured extends Observations {
  experiment: Experiment;
  comparison: Comparison;
  /** Null unless the values are of several strata. */
  cells: Cells | null;
}

/** Picks the subjects of a subgroup, by position. */
export type Within = (position: number) => boolean;

type OfOutcome = Pick<Comparison, "outcome">;

export function observationsOf(experiment: Experiment, { outcome }: OfOutcome): Observations {
  return experiment.observations[experiment.outcomes.indexOf(outcome)];
}

/**
 * Null if the outcome has no cap. A quantile is taken from all arms together, so that it is the same under every null
 * draw. It is rounded down to an observed value, because one between two values would be pulled up by an outlier.
 */
export function capOf(experiment: Experiment, comparison: OfOutcome): number | null {
  const { cap, capQuantile } = comparison.outcome;
  if (capQuantile === null) return cap ?? null;
  const values = valuesWhere(
    observationsOf(experiment.members ?? experiment, comparison).values,
    (value) => Math.abs(value) > 0,
  );
  if (values.length === 0) return null;
  const rank = Math.floor((values.length - 1) * capQuantile + 1e-9);
  return select(values, Math.max(0, Math.min(rank, values.length - 2)));
}

/** A cap applies to members, so their clusters' totals are not capped again. */
export function cappedObservations(experiment: Experiment, comparison: OfOutcome): Observations {
  const observations = observationsOf(experiment, comparison);
  const cap = experiment.members ? null : capOf(experiment, comparison);
  let [values, exposures] = [withoutRounding(observations.values), observations.exposures];
  if (cap !== null) {
    // A capped subject keeps their own rate, and only weighs less.
    exposures &&= exposures.map((exposure, at) =>
      values[at] > cap ? exposure * (cap / values[at]) : exposure,
    );
    values = values.map((value) => (value === 0 ? 0 : Math.min(value, cap)));
  }
  return { ...observations, values, exposures };
}

/** Made afresh when needed, so that an analysis holds no copy of a whole outcome. */
export function measuredOf(experiment: Experiment, comparison: Comparison, within?: Within): Measured {
  const observations = cappedObservations(experiment, comparison);
  let { values } = observations;
  if (within) values = values.map((value, position) => (within(position) ? value : Number.NaN));
  let cells = cellsOf(experiment, comparison, values);
  const weightOf = cells?.weightOf;
  if (weightOf && values.some((value, position) => !Number.isNaN(value) && weightOf(position) === 0)) {
    values = values.map((value, position) => (weightOf(position) === 0 ? Number.NaN : value));
    cells = cellsOf(experiment, comparison, values);
  }
  return { ...observations, values, experiment, comparison, cells };
}

/**
 * Sums and differences of decimals carry rounding error: 0.1 + 0.2 is above 0.3. That would break ties, and could
 * pass for an effect. So values that are all within such an error of six decimal places are taken to be those.
 */
function withoutRounding(values: Float64Array): Float64Array {
  const rounded = (value: number): number =>
    Math.abs(value) < 1e9 ? Math.round(value * 1e6) / 1e6 + 0 : value;
  let [largest, error] = [0, 0];
  for (let at = 0; at < values.length && error <= 1e-9; at++) {
    if (Number.isNaN(values[at])) continue;
    largest = Math.max(largest, Math.abs(values[at]));
    error = Math.max(error, Math.abs(values[at] - rounded(values[at])));
  }
  return error > 0 && error <= Math.min(1e-9, 1e-11 * largest) ? values.map(rounded) : values;
}

/** The values of these arms in ascending order, optionally only of those subjects who pass a test. */
export function sortedValues(
  { values, experiment: { assigned } }: Measured,
  arms: readonly number[],
  keep: Within = () => true,
): Work<Float64Array> {
  const isKept = (value: number, position: number): boolean =>
    !Number.isNaN(value) && arms.includes(assigned[position]) && keep(position);
  return sorted(valuesWhere(values, isKept));
}

/** Visits each subject with a value. `cost` is the visit's operations. */
export function forEachObserved(
  { values, experiment: { assigned } }: Measured,
  cost: number,
  visit: (position: number, value: number, arm: number) => void,
): Work<void> {
  return inRanges(values.length, cost, (start, end) => {
    for (let position = start; position < end; position++) {
      if (!Number.isNaN(values[position])) visit(position, values[position], assigned[position]);
    }
  });
}
