import { inRanges } from "../../math/rows.ts";
import { countBelow, SEARCH_OPERATIONS } from "../../math/sort.ts";
import { valuesWhere } from "../../math/where.ts";
import type { Work } from "../../math/work.ts";
import type { Measured } from "../sample/measured.ts";
import { forEachObserved, sortedValues } from "../sample/measured.ts";
import type { SurvivalPoint } from "../types.ts";
import type { Ordered } from "./stratum-order.ts";

/** No chart shows more steps than this, and a response should not grow with the trial. */
const MOST_STEPS = 1000;
/** A curve this close to one half is at one half. */
export const ROUNDING = 1e-9;

/** The follow-up of some arms' subjects. */
export interface FollowUp {
  /** Ascending, and the same for the times that ended in an event. */
  times: Float64Array;
  eventTimes: Float64Array;
}

/** The share of those at risk at a time who have the event then. */
type Hazard = (time: number) => number;

export function* followUpOf(measured: Measured, arms: readonly number[]): Work<FollowUp> {
  const times = yield* sortedValues(measured, arms);
  const eventTimes = yield* sortedValues(measured, arms, (position) => !measured.censored?.[position]);
  return { times, eventTimes };
}

/** A subject who is censored at a time is still at risk of the events at that time. */
export function atRisk({ times }: FollowUp, time: number): number {
  return times.length - countBelow(times, time);
}

/** Those of this time's stratum who are at risk at it. */
export function followedAt({ rangeOf }: Ordered, followUp: FollowUp, time: number): number {
  return atRisk(followUp, time) - (followUp.times.length - rangeOf(followUp.times, time)[1]);
}

export function eventsAt({ eventTimes }: FollowUp, time: number): number {
  return countBelow(eventTimes, time, true) - countBelow(eventTimes, time);
}

export function distinctEventTimes({ eventTimes }: FollowUp): Float64Array {
  return valuesWhere(eventTimes, (time, at) => time !== eventTimes[at - 1]);
}

/** Some arms' curve. Under strata it has the effect's weights, or the arms' curves could differ by their strata alone. */
export function* survivalOf(measured: Measured, arms: readonly number[]): Work<SurvivalPoint[]> {
  const followUp = yield* followUpOf(measured, arms);
  const { cells, censored } = measured;
  if (cells === null) return survivalCurve(followUp);
  const { times } = followUp;
  const [events, followed] = [0, 1].map(() => new Float64Array(times.length));
  yield* forEachObserved(measured, 100, (position, time, arm) => {
    if (!arms.includes(arm)) return;
    const [at, weight] = [countBelow(times, time), cells.weightOf(position)];
    followed[at] += weight;
    if (!censored?.[position]) events[at] += weight;
  });
  for (let at = times.length - 2; at >= 0; at--) followed[at] += followed[at + 1];
  return survivalCurve(followUp, (time) => {
    const at = countBelow(times, time);
    return times[at] === time ? events[at] / followed[at] : 0;
  });
}

/** The Kaplan–Meier curve: a point at time 0, at each event time, and at the end of follow-up. */
export function survivalCurve(
  followUp: FollowUp,
  hazardAt: Hazard = (time) => eventsAt(followUp, time) / atRisk(followUp, time),
): SurvivalPoint[] {
  const last = followUp.times[followUp.times.length - 1];
  const between = valuesWhere(distinctEventTimes(followUp), (time) => time > 0 && time < last);
  const times = new Float64Array(between.length + (last > 0 ? 2 : 1)).fill(last, -1);
  times.set(between, 1);
  // A thinned curve also keeps its last point, and the two that give its median.
  const stride = times.length <= MOST_STEPS ? 1 : Math.ceil(times.length / (MOST_STEPS - 3));
  const points: SurvivalPoint[] = [];
  let [survival, step] = [1, 0];
  for (const time of times) {
    const followed = atRisk(followUp, time);
    const before = survival;
    survival *= 1 - hazardAt(time);
    const givesMedian = survival < before && before >= 0.5 - ROUNDING && survival <= 0.5 + ROUNDING;
    if (step++ % stride === 0 || step === times.length || givesMedian)
      points.push({ time, survival, atRisk: followed });
  }
  return points;
}

/** At each time with an event in a stratum, its events and its subjects at risk in each of two arms, the reference first. */
export interface RiskTable {
  times: Float64Array;
  events: Float64Array[];
  followed: Float64Array[];
  sizes: number[];
  eventCount: number;
}

export function* riskTableOf(measured: Ordered, group: number[]): Work<RiskTable> {
  const both = yield* followUpOf(measured, group);
  const times = distinctEventTimes(both);
  const table: RiskTable = { times, events: [], followed: [], sizes: [], eventCount: both.eventTimes.length };
  for (const arm of group) {
    const followUp = yield* followUpOf(measured, [arm]);
    const [events, followed] = [times.slice(), times.slice()];
    yield* inRanges(times.length, 4 * SEARCH_OPERATIONS, (start, end) => {
      for (let at = start; at < end; at++) {
        events[at] = eventsAt(followUp, times[at]);
        followed[at] = followedAt(measured, followUp, times[at]);
      }
    });
    table.events.push(events);
    table.followed.push(followed);
    table.sizes.push(followUp.times.length);
  }
  return table;
}
