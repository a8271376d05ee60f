import { countBelow, SEARCH_OPERATIONS, valuesWhere } from "../../math/arrays.ts";
import type { Work } from "../../math/work.ts";
import { forEachObserved, type Measured, sortedValues } from "../sample/measured.ts";
import type { SurvivalPoint } from "../types.ts";
import { inStratumOrder } from "./stratum-order.ts";

/** No chart shows more steps than this, and a response should not grow with the trial. */
const MOST_STEPS = 1000;
/** A curve this close to one half is at one half. */
export const ROUNDING = 1e-9;

/** A row for each time with an event in a stratum. A subject who is censored at that time is still at risk at it. */
export interface RiskTable {
  /** Ascending within each stratum. */
  times: Float64Array;
  /** For each side, its events and its subjects at risk in each row. */
  events: Float64Array[];
  followed: Float64Array[];
  sizes: number[];
  eventCount: number;
  /** Visits each subject with its side, or −1. It is at risk in the rows from `start` up to `end`. */
  forEachSubject(visit: (position: number, side: number, start: number, end: number) => void): Work<void>;
}

/** Each side is a list of arms. With `weightOf`, the table holds the subjects' weights in place of their number. */
export function* riskTableOf(
  given: Measured,
  sides: (readonly number[])[],
  weightOf?: (position: number) => number,
): Work<RiskTable> {
  const measured = yield* inStratumOrder(given);
  const { censored, experiment, rangeOf, observedOf } = measured;
  const all = yield* sortedValues(measured, sides.flat(), (position) => !censored?.[position]);
  const times = valuesWhere(all, (time, at) => time !== all[at - 1]);
  const sideOf = experiment.arms.map((_, arm) => sides.findIndex((arms) => arms.includes(arm)));
  const forEachSubject: RiskTable["forEachSubject"] = (visit) =>
    forEachObserved(measured, 3 * SEARCH_OPERATIONS, (position, time, arm) =>
      visit(position, sideOf[arm], rangeOf(times, time)[0], countBelow(times, time, true)),
    );

  const [events, followed] = [0, 1].map(() => sides.map(() => new Float64Array(times.length)));
  const sizes = sides.map(() => 0);
  yield* forEachSubject((position, side, start, end) => {
    if (side < 0) return;
    const weight = weightOf?.(position) ?? 1;
    sizes[side]++;
    if (!censored?.[position]) events[side][end - 1] += weight;
    // Summed from the last row back, these count the subject in just its own rows.
    if (end > 0) followed[side][end - 1] += weight;
    if (start > 0) followed[side][start - 1] -= weight;
  });
  for (const own of followed) for (let row = times.length - 2; row >= 0; row--) own[row] += own[row + 1];
  return { times: times.map(observedOf), events, followed, sizes, eventCount: all.length, forEachSubject };
}

/** One table for some arms. Strata have the effect's weights in it, or the arms could differ by their strata alone. */
export function weightedRiskTable(measured: Measured, arms: readonly number[]): Work<RiskTable> {
  return riskTableOf({ ...measured, cells: null }, [arms], measured.cells?.weightOf);
}

/** Some arms' Kaplan–Meier curve: a point at time 0, at each event time, and at the end of follow-up. */
export function* survivalOf(measured: Measured, arms: readonly number[]): Work<SurvivalPoint[]> {
  const all = yield* sortedValues(measured, arms);
  const table = yield* weightedRiskTable(measured, arms);
  const last = all[all.length - 1];
  const between = valuesWhere(table.times, (time) => time > 0 && time < last);
  const times = new Float64Array(between.length + (last > 0 ? 2 : 1)).fill(last, -1);
  times.set(between, 1);
  // A thinned curve also keeps its last point, and the two that give its median.
  const stride = times.length <= MOST_STEPS ? 1 : Math.ceil(times.length / (MOST_STEPS - 3));
  const points: SurvivalPoint[] = [];
  let [survival, step, row] = [1, 0, 0];
  for (const time of times) {
    const before = survival;
    if (table.times[row] === time) survival *= 1 - table.events[0][row] / table.followed[0][row++];
    const givesMedian = survival < before && before >= 0.5 - ROUNDING && survival <= 0.5 + ROUNDING;
    if (step++ % stride === 0 || step === times.length || givesMedian)
      points.push({ time, survival, atRisk: all.length - countBelow(all, time) });
  }
  return points;
}
