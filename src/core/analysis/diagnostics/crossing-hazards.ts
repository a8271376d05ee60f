import { countBelow, SEARCH_OPERATIONS } from "../../math/arrays.ts";
import { inRanges, type Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import { riskTableOf } from "../measures/survival.ts";
import { type Measured, sortedValues } from "../sample/measured.ts";
import type { Warning } from "../types.ts";
import { type Excess, leadOf, trendPValue } from "./log-rank.ts";

const FALSE_ALARM_RATE = 0.01;
/** Follow-up is cut into this many periods, with equal numbers of events. */
const PERIODS = 10;
/** In standard errors: how far each arm must be ahead in its own part of follow-up. */
const LEAST_LEAD = 1;

/** The second arm's excess of events, in the period that ends at this time. */
interface Period extends Excess {
  end: number;
}

/**
 * Warns where the hazard ratio drifts with time, and each arm is ahead for a part of follow-up. A drift alone is
 * usual: any covariate that predicts the event moves a marginal hazard ratio towards 1.
 */
export function* crossingHazards(measured: Measured): Work<Warning | null> {
  const { experiment, comparison } = measured;
  for (const group of comparison.groups) {
    const periods = yield* periodsOf(measured, group);
    if (comparison.groups.length * trendPValue(periods) >= FALSE_ALARM_RATE) continue;
    const cuts = periods.slice(0, -1).map(({ end }, at) => {
      const [early, late] = [periods.slice(0, at + 1), periods.slice(at + 1)].map(leadOf);
      return {
        end,
        early,
        lead: early * late < 0 ? Math.min(Math.abs(early), Math.abs(late)) : 0,
        gap: Math.abs(early - late),
      };
    });
    const [cut] = cuts.filter(({ lead }) => lead >= LEAST_LEAD).sort((one, other) => other.gap - one.gap);
    if (!cut) continue;
    const [first, later] = (cut.early > 0 ? group.toReversed() : group).map((arm) =>
      quoteName(experiment.arms[arm]),
    );
    return {
      code: "CROSSING_HAZARDS",
      message: `The hazards cross: the event is more likely in ${first} until a time of about ${Number(cut.end.toPrecision(2))}, and in ${later} after that. One hazard ratio averages the two, so it depends on the length of follow-up, and can reverse with it. Compare the survival curves, and estimate the difference in restricted mean time (RESTRICTED_MEAN_DIFFERENCE), which assumes no one ratio.`,
    };
  }
  return null;
}

/** Arms are compared within strata, and the periods are the same for all of them. */
function* periodsOf(measured: Measured, group: number[]): Work<Period[]> {
  const eventTimes = yield* sortedValues(measured, group, (position) => !measured.censored?.[position]);
  const table = yield* riskTableOf(measured, [[group[0]], [group[1]]]);
  const periods: Period[] = Array.from({ length: PERIODS }, () => ({ end: 0, excess: 0, variance: 0 }));
  yield* inRanges(table.times.length, 3 * SEARCH_OPERATIONS, (start, end) => {
    for (let row = start; row < end; row++) {
      const events = table.events[0][row] + table.events[1][row];
      const followed = table.followed[0][row] + table.followed[1][row];
      const [time, share] = [table.times[row], table.followed[1][row] / followed];
      const seen = (countBelow(eventTimes, time) + countBelow(eventTimes, time, true)) / 2;
      const period = periods[Math.floor((PERIODS * seen) / eventTimes.length)];
      period.end = Math.max(period.end, time);
      period.excess += table.events[1][row] - events * share;
      period.variance += (events * share * (1 - share) * (followed - events)) / Math.max(1, followed - 1);
    }
  });
  return periods.filter(({ variance }) => variance > 0);
}
