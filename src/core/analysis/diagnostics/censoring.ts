import { countBelow, positionsWhere, SEARCH_OPERATIONS } from "../../math/arrays.ts";
import { twoSidedTail } from "../../math/distributions.ts";
import { inRanges, type Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import { type Experiment, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import { type Measured, sortedValues } from "../sample/measured.ts";
import type { Warning } from "../types.ts";
import { binningOf } from "./covariate-bins.ts";
import { type Excess, leadOf, trendPValue } from "./log-rank.ts";

/** The chance of a needless warning about the arm, and again about all the covariates together. */
const FALSE_ALARM_RATE = 0.005;
/** A covariate's level with less variance than this has too few censored subjects to be tested alone. */
const LEAST_VARIANCE = 1;

/** The censoring that each row had, and that its time under follow-up would lead one to expect. */
interface Censoring {
  positions: Int32Array;
  observed: Float32Array;
  expected: Float32Array;
  experiment: Experiment;
}

/**
 * Log-rank tests with censoring as the event: whether one arm is censored sooner, and whether that differs with a
 * covariate. Censoring that depends on a covariate alike in all arms cannot create an effect, and passes.
 */
export function* selectiveCensoring(measured: Measured): Work<Warning | null> {
  const { experiment, comparison } = measured;
  if (measured.censored === null) return null;
  const { assigned, covariates } = experiment;
  const censoring = yield* censoringOf(measured);
  const isSecond = (position: number): boolean => comparison.contrast[assigned[position]] > 0;
  const differ = (bins: Excess[]): boolean => twoSidedTail(leadOf(bins), null) < FALSE_ALARM_RATE;
  let byArm = differ(yield* excessesOf(censoring, isSecond, 1, () => 0));
  const causes: string[] = [];
  for (const [index, { name }] of covariates.entries()) {
    const { count, edges, binAt } = yield* binningOf(experiment, censoring.positions, index);
    const ordered = edges !== null;
    const all = yield* excessesOf(censoring, isSecond, count, binAt);
    const [missing, ...bins] = all;
    const apart = (ordered ? [missing] : all).filter(({ variance }) => variance >= LEAST_VARIANCE);
    // An effect changes who remains in each arm, so the difference must also hold among similar subjects.
    byArm &&= differ(all);
    const pValues = apart.map((bin) => trendPValue(all, (at) => Number(all[at] === bin)));
    if (ordered) pValues.push(trendPValue(bins));
    // Of two levels, either one tells all about the other.
    const tests = !ordered && apart.length === 2 ? 1 : pValues.length;
    if (tests > 0 && covariates.length * tests * Math.min(...pValues) < FALSE_ALARM_RATE)
      causes.push(quoteName(name));
  }
  if (!byArm && causes.length === 0) return null;
  const finding =
    causes.length > 0
      ? `Who is censored depends on the arm together with ${causes.join(" and ")}. The subjects who remain in each arm are then not comparable, which can create an effect or hide one.`
      : "Subjects are censored sooner in one arm than in the other. If leaving has to do with their risk, that can create an effect or hide one.";
  return { code: "SELECTIVE_CENSORING", message: `${finding} Find out why they left, and report it.` };
}

/**
 * Each time is weighted by the share of those followed who stay, so that the end of the study, which censors
 * everybody, counts for nothing. A subject with an event at a time could not have been censored at it.
 */
function* censoringOf(measured: Measured): Work<Censoring> {
  const { values, censored, comparison, experiment } = measured;
  const arms = comparison.groups.flat();
  const all = yield* sortedValues(measured, arms);
  const left = yield* sortedValues(measured, arms, (position) => censored?.[position] === 1);
  const hazardAt = (time: number): number => {
    const count = countBelow(left, time, true) - countBelow(left, time);
    return count / (count + all.length - countBelow(all, time, true));
  };
  // By the number of censored times that have passed. Tied ones share their time's step.
  const cumulative = new Float64Array(left.length + 1);
  yield* inRanges(left.length, 3 * SEARCH_OPERATIONS, (start, end) => {
    for (let at = start; at < end; at++) {
      const hazard = left[at] === left[at - 1] ? 0 : hazardAt(left[at]);
      cumulative[at + 1] = cumulative[at] + hazard * (1 - hazard);
    }
  });
  const positions = positionsWhere(
    values.length,
    (at) => !Number.isNaN(values[at]) && arms.includes(experiment.assigned[at]),
  );
  const [observed, expected] = [0, 1].map(() => new Float32Array(positions.length));
  yield* inRanges(positions.length, 4 * SEARCH_OPERATIONS, (start, end) => {
    for (let row = start; row < end; row++) {
      const [time, isCensored] = [values[positions[row]], censored?.[positions[row]] === 1];
      observed[row] = isCensored ? 1 - hazardAt(time) : 0;
      expected[row] = cumulative[countBelow(left, time, isCensored)];
    }
  });
  return { positions, observed, expected, experiment };
}

/**
 * In each bin, the second side's censoring against its share of what the bin was expected to have. That is summed over
 * the phases, because a later one has shorter follow-up together with other shares of the arms.
 */
function* excessesOf(
  { positions, observed, expected, experiment }: Censoring,
  isSecond: (position: number) => boolean,
  count: number,
  binAt: (row: number) => number,
): Work<Excess[]> {
  const bins = Array.from({ length: count }, () =>
    ratiosOf(experiment).map(() => ({ observed: [0, 0], expected: [0, 0] })),
  );
  yield* inRanges(positions.length, 30, (start, end) => {
    for (let row = start; row < end; row++) {
      const cell = bins[binAt(row)][phaseAt(experiment, positions[row])];
      const side = Number(isSecond(positions[row]));
      cell.observed[side] += observed[row];
      cell.expected[side] += expected[row];
    }
  });
  return bins.map((cells) => {
    const sum = { excess: 0, variance: 0 };
    for (const cell of cells) {
      const total = cell.observed[0] + cell.observed[1];
      const share = total > 0 ? cell.expected[1] / (cell.expected[0] + cell.expected[1]) : 0;
      sum.excess += cell.observed[1] - total * share;
      sum.variance += total * share * (1 - share);
    }
    return sum;
  });
}
