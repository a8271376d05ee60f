import type { Work } from "../../math/work.ts";
import type { SurvivalPoint } from "../types.ts";
import { countBelow, sortedValues } from "./observed.ts";
import type { Measured } from "./scores.ts";

/** No chart shows more steps than this, and a response should not grow with the trial. */
const MOST_STEPS = 1000;

/** The follow-up of some arms' subjects. */
export interface FollowUp {
  /** Ascending, and the same for the times that ended in an event. */
  times: Float64Array;
  eventTimes: Float64Array;
}

export function* followUpOf(measured: Measured, arms: readonly number[]): Work<FollowUp> {
  const times = yield* sortedValues(measured, arms);
  const eventTimes = yield* sortedValues(measured, arms, (position) => !measured.censored?.[position]);
  return { times, eventTimes };
}

/** A subject who is censored at a time is still at risk of the events at that time. */
export function atRisk({ times }: FollowUp, time: number): number {
  return times.length - countBelow(times, time);
}

export function eventsAt({ eventTimes }: FollowUp, time: number): number {
  return countBelow(eventTimes, time, true) - countBelow(eventTimes, time);
}

export function distinctEventTimes({ eventTimes }: FollowUp): Float64Array {
  return eventTimes.filter((time, at) => time !== eventTimes[at - 1]);
}

/** The Kaplan–Meier curve: a point at time 0, at each event time, and at the end of follow-up. */
export function survivalCurve(followUp: FollowUp): SurvivalPoint[] {
  const times = new Set([0, ...distinctEventTimes(followUp), followUp.times[followUp.times.length - 1]]);
  const stride = Math.ceil(times.size / MOST_STEPS);
  const points: SurvivalPoint[] = [];
  let [survival, step] = [1, 0];
  for (const time of times) {
    const followed = atRisk(followUp, time);
    survival *= 1 - eventsAt(followUp, time) / followed;
    if (step++ % stride === 0 || step === times.size) points.push({ time, survival, atRisk: followed });
  }
  return points;
}
