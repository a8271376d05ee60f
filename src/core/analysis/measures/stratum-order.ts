import { countBelow, SEARCH_OPERATIONS } from "../../math/arrays.ts";
import type { Work } from "../../math/work.ts";
import { forEachObserved, type Measured, sortedValues } from "../sample/measured.ts";

/** Values that keep their order within a stratum, while each stratum's lie above all of the previous one's. */
export interface Ordered extends Measured {
  /** Where this value's stratum starts and ends among these ascending values. */
  rangeOf(ascending: Float64Array, value: number): [start: number, end: number];
  /** The value as it was observed. */
  observedOf(value: number): number;
}

/** Lets a measure that depends only on the values' order work through all the strata with one sorted list. */
export function* inStratumOrder(measured: Measured): Work<Ordered> {
  const { cells, experiment } = measured;
  if (cells === null)
    return { ...measured, rangeOf: ({ length }) => [0, length], observedOf: (value) => value };
  const all = yield* sortedValues(measured, [...experiment.arms.keys()]);
  const span = all.length;
  const values = measured.values.slice();
  yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, value) => {
    values[position] = cells.strata.of[position] * span + countBelow(all, value);
  });
  return {
    ...measured,
    values,
    observedOf: (value) => all[value % span],
    rangeOf(ascending, value): [number, number] {
      const lowest = value - (value % span);
      return [countBelow(ascending, lowest), countBelow(ascending, lowest + span)];
    },
  };
}
