import { finish, inRanges, type Work } from "../../math/work.ts";
import { beyondRange, type Hypothesis, type PlainTest } from "../intervals/score.ts";
import { forEachObserved, type Measured } from "../sample/measured.ts";
import { type RiskTable, riskTableOf } from "./survival.ts";

const MOST_ITERATIONS = 100;

/**
 * Cox's model for two arms, with a baseline hazard for each stratum and Efron's rule for ties. A subject's score is
 * its dfbeta, the change in the log hazard ratio that is due to it, over its share of its arm's mean.
 */
export function* hazardRatioScores(measured: Measured): Work<Float64Array> {
  const weightOf = (position: number): number => measured.cells?.weightOf(position) ?? 1;
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  for (const group of measured.comparison.groups) {
    const table = yield* riskTableOf(measured, [[group[0]], [group[1]]]);
    const { logRatio, information } = yield* fitCox(table);
    const { times, events, sizes } = table;

    // For each arm, what one subject adds to the likelihood's slope: by being at risk up to a time, and by an event at it.
    const ofRisk = [0, 1].map(() => new Float64Array(times.length + 1));
    const ofEvent = [0, 1].map(() => new Float64Array(times.length));
    const risks = [1, Math.exp(logRatio)];
    yield* forEachEvent(table, risks[1], (at, share, total, gone) => {
      for (let side = 0; side < 2; side++) {
        const expected = (risks[side] * (side - share)) / total;
        ofRisk[side][at + 1] = (gone === 0 ? ofRisk[side][at] : ofRisk[side][at + 1]) - expected;
        ofEvent[side][at] += (side - share) / (events[0][at] + events[1][at]) + gone * expected;
      }
    });
    const means = [0, 0];
    yield* table.forEachSubject((position, side, start, passed) => {
      if (side < 0) return;
      const event = measured.censored?.[position] ? 0 : ofEvent[side][passed - 1];
      const change =
        ((2 * side - 1) * (event + ofRisk[side][passed] - ofRisk[side][start])) / (information || 1);
      scores[position] = (sizes[side] * change) / weightOf(position);
      means[side] += change;
    });
    yield* forEachObserved(measured, 6, (position, _, arm) => {
      const side = group.indexOf(arm);
      if (side >= 0) scores[position] += side * logRatio - means[side];
    });
  }
  return scores;
}

/** Whether the event happened, less the compared arms' cumulative hazard in the subject's stratum at its time. */
export function* logRankScores(measured: Measured): Work<Float64Array> {
  const { events, followed, forEachSubject } = yield* riskTableOf(measured, [
    measured.comparison.groups.flat(),
  ]);
  const hazard = new Float64Array(events[0].length + 1);
  for (const [row, count] of events[0].entries()) hazard[row + 1] = hazard[row] + count / followed[0][row];
  const scores = new Float64Array(measured.values.length).fill(Number.NaN);
  yield* forEachSubject((position, _, start, end) => {
    scores[position] = Number(!measured.censored?.[position]) - (hazard[end] - hazard[start]);
  });
  return scores;
}

/**
 * Visits each event, with the chance that it is in the second arm and the total risk. Efron's rule takes tied events
 * one after another, without knowing their order: by each, the same fraction of every tied subject has `gone`.
 */
function forEachEvent(
  { events, followed, eventCount }: RiskTable,
  ratio: number,
  visit: (at: number, share: number, total: number, gone: number) => void,
): Work<void> {
  let [at, earlier] = [0, 0];
  return inRanges(eventCount, 30, (start, end) => {
    for (let event = start; event < end; event++) {
      const tied = events[0][at] + events[1][at];
      const gone = earlier / tied;
      const second = ratio * (followed[1][at] - gone * events[1][at]);
      const total = followed[0][at] - gone * events[0][at] + second;
      visit(at, second / total, total, gone);
      earlier = (earlier + 1) % tied;
      if (earlier === 0) at++;
    }
  });
}

/** The likelihood's first three derivatives at a log hazard ratio, as the mean, variance and skew of the second arm's events. */
function* cumulantsAt(
  table: RiskTable,
  logRatio: number,
): Work<{ slope: number; information: number; third: number }> {
  const { events } = table;
  let [slope, information, third] = [0, 0, 0];
  yield* forEachEvent(table, Math.exp(logRatio), (at, share) => {
    slope += events[1][at] / (events[0][at] + events[1][at]) - share;
    information += share * (1 - share);
    third += share * (1 - share) * (1 - 2 * share);
  });
  return { slope, information, third };
}

/** Newton's method. The steps are kept short, because the likelihood is nearly flat far from its maximum. */
function* fitCox(table: RiskTable): Work<{ logRatio: number; information: number }> {
  const substitute = yield* withoutMaximum(table);
  for (let iteration = 0, logRatio = substitute ?? 0; ; iteration++) {
    const { slope, information } = yield* cumulantsAt(table, logRatio);
    const step = substitute === null ? slope / information : 0;
    if (Math.abs(step) < 1e-12 || iteration === MOST_ITERATIONS) return { logRatio, information };
    logRatio += Math.max(-1, Math.min(1, step));
  }
}

/**
 * The likelihood has a maximum only if each arm has an event while somebody in the other is at risk. An arm that has
 * none, where the other's hazard would have given it E, is taken to have 1 / (1 + 2E) of that hazard. Null otherwise.
 */
function* withoutMaximum(table: RiskTable): Work<number | null> {
  const { events, followed } = table;
  const seen = [0, 1].map((side) =>
    events[side].some((count, at) => count > 0 && followed[1 - side][at] > 0),
  );
  if (seen[0] && seen[1]) return null;
  const [empty, other] = seen[0] ? [1, 0] : [0, 1];
  yield 4 * table.times.length;
  const expected = events[other].reduce(
    (sum, count, at) => sum + (count && (count * followed[empty][at]) / followed[other][at]),
    0,
  );
  return (other - empty) * Math.log1p(2 * expected) + 0;
}

/** Beyond this, a hazard ratio's logarithm is as good as infinite. */
const FURTHEST = 25;

/** Cox's score test, which for no effect is the log-rank test. Null while no event has had both arms at risk. */
export function* coxTest(measured: Measured): Work<PlainTest | null> {
  const parts: { table: RiskTable; logRatio: number }[] = [];
  for (const [versus, arm] of measured.comparison.groups) {
    const table = yield* riskTableOf(measured, [[versus], [arm]]);
    const { logRatio, information } = yield* fitCox(table);
    if (information === 0) return null;
    parts.push({ table, logRatio });
  }
  const estimate = parts.reduce((sum, { logRatio }) => sum + logRatio, 0) / parts.length;
  return {
    estimate,
    degreesOfFreedom: parts.reduce((sum, { table: { sizes } }) => sum + sizes[0] + sizes[1] - 2, 0),
    at(step): Hypothesis {
      if (Math.abs(step) > FURTHEST) return beyondRange(step);
      let [gap, variance, skew] = [0, 0, 0];
      for (const { table, logRatio } of parts) {
        const { slope, information, third } = finish(cumulantsAt(table, logRatio + step));
        gap += slope / information;
        variance += 1 / information;
        skew += third / information ** 3;
      }
      return {
        effect: estimate + step,
        statistic: gap / Math.sqrt(variance),
        skewness: skew / variance ** 1.5,
      };
    },
  };
}
