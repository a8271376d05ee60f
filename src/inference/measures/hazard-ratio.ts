import { quote } from "../../design/text.ts";
import { FlymatchError } from "../../errors.ts";
import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { countBelow, forEachObserved } from "./observed.ts";
import type { Measured } from "./scores.ts";
import { atRisk, distinctEventTimes, eventsAt, followUpOf } from "./survival.ts";

const SEARCH_OPERATIONS = 100;
const MOST_ITERATIONS = 100;

/** At each time with an event, the events and the subjects at risk in each of two arms, the reference first. */
interface RiskTable {
  times: Float64Array;
  events: Float64Array[];
  followed: Float64Array[];
  sizes: number[];
}

/**
 * Cox's model for two arms, with Breslow's rule for ties. A subject's score is its dfbeta, the change in the log
 * hazard ratio that is due to it, times its arm's size.
 */
export function* hazardRatioScores(measured: Measured): Work<Float64Array> {
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  for (const group of measured.comparison.groups) {
    const table = yield* riskTableOf(measured, group);
    requireEvents(measured, group, table);
    const { logRatio, information } = yield* fitCox(table);
    const { times, events, followed, sizes } = table;
    const ratio = Math.exp(logRatio);

    // Up to each time: the reference's cumulative hazard, and the same weighted by the other arm's share of the risk.
    const [hazard, weighted] = [0, 1].map(() => new Float64Array(times.length + 1));
    const shares = times.map((_, at) => shareAt(table, at, ratio));
    for (let at = 0; at < times.length; at++) {
      const step = (events[0][at] + events[1][at]) / (followed[0][at] + ratio * followed[1][at]);
      hazard[at + 1] = hazard[at] + step;
      weighted[at + 1] = weighted[at] + step * shares[at];
    }
    const means = [0, 0];
    yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, time, arm) => {
      const side = group.indexOf(arm);
      if (side < 0) return;
      const passed = countBelow(times, time, true);
      const observed = measured.censored?.[position] ? 0 : side - shares[passed - 1];
      const expected = ratio ** side * (side * hazard[passed] - weighted[passed]);
      scores[position] = ((2 * side - 1) * sizes[side] * (observed - expected)) / information;
      means[side] += scores[position] / sizes[side];
    });
    yield* forEachObserved(measured, 6, (position, _, arm) => {
      const side = group.indexOf(arm);
      if (side >= 0) scores[position] += side * logRatio - means[side];
    });
  }
  return scores;
}

/** Whether the event happened, less the compared arms' cumulative hazard at the subject's time. */
export function* logRankScores(measured: Measured): Work<Float64Array> {
  const followUp = yield* followUpOf(measured, measured.comparison.groups.flat());
  const times = distinctEventTimes(followUp);
  const hazard = new Float64Array(times.length + 1);
  yield* inRanges(times.length, 2 * SEARCH_OPERATIONS, (start, end) => {
    for (let at = start; at < end; at++) {
      hazard[at + 1] = hazard[at] + eventsAt(followUp, times[at]) / atRisk(followUp, times[at]);
    }
  });
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  yield* forEachObserved(measured, SEARCH_OPERATIONS, (position, time) => {
    scores[position] = Number(!measured.censored?.[position]) - hazard[countBelow(times, time, true)];
  });
  return scores;
}

function* riskTableOf(measured: Measured, group: number[]): Work<RiskTable> {
  const times = distinctEventTimes(yield* followUpOf(measured, group));
  const table: RiskTable = { times, events: [], followed: [], sizes: [] };
  for (const arm of group) {
    const followUp = yield* followUpOf(measured, [arm]);
    const [events, followed] = [times.slice(), times.slice()];
    yield* inRanges(times.length, 2 * SEARCH_OPERATIONS, (start, end) => {
      for (let at = start; at < end; at++) {
        events[at] = eventsAt(followUp, times[at]);
        followed[at] = atRisk(followUp, times[at]);
      }
    });
    table.events.push(events);
    table.followed.push(followed);
    table.sizes.push(followUp.times.length);
  }
  return table;
}

/** The likelihood has a maximum only if each arm has an event while somebody in the other is at risk. */
function requireEvents(
  { experiment: { arms } }: Measured,
  group: number[],
  { events, followed }: RiskTable,
): void {
  const side = events.findIndex(
    (own, at) => !own.some((count, time) => count > 0 && followed[1 - at][time] > 0),
  );
  if (side < 0) return;
  throw new FlymatchError(
    "INSUFFICIENT_DATA",
    `A hazard ratio needs an event in the arm ${quote(arms[group[side]])} while somebody in ${quote(arms[group[1 - side]])} is still followed. Until then, compare whether the event happened, as a BINARY outcome.`,
  );
}

/** The chance that an event at this time is in the second arm. */
function shareAt({ followed }: RiskTable, at: number, ratio: number): number {
  return (ratio * followed[1][at]) / (followed[0][at] + ratio * followed[1][at]);
}

/** Newton's method. The steps are kept short, because the likelihood is nearly flat far from its maximum. */
function* fitCox(table: RiskTable): Work<{ logRatio: number; information: number }> {
  const { times, events } = table;
  for (let iteration = 0, logRatio = 0; ; iteration++) {
    const ratio = Math.exp(logRatio);
    let [slope, information] = [0, 0];
    yield* inRanges(times.length, 15, (start, end) => {
      for (let at = start; at < end; at++) {
        const share = shareAt(table, at, ratio);
        const all = events[0][at] + events[1][at];
        slope += events[1][at] - all * share;
        information += all * share * (1 - share);
      }
    });
    const step = slope / information;
    if (Math.abs(step) < 1e-12 || iteration === MOST_ITERATIONS) return { logRatio, information };
    logRatio += Math.max(-1, Math.min(1, step));
  }
}
