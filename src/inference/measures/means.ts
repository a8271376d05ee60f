import { quote } from "../../design/text.ts";
import { FlymatchError } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import { badComparison } from "../comparison.ts";
import type { Measure } from "../types.ts";
import { forEachObserved } from "./observed.ts";
import type { Measured } from "./scores.ts";

/** One arm's mean or, for a RATE, its total count over its total exposure. */
export interface ArmMean {
  count: number;
  mean: number;
  /** 1 unless the outcome is a RATE. */
  meanExposure: number;
  /** Of what each subject adds to the mean's error: y − mean, or (y − rate × exposure) / mean exposure. */
  standardDeviation: number;
  lowest: number;
}

/** The function of a mean whose differences are the measure. */
export interface Link {
  of(mean: number): number;
  slope(mean: number): number;
  inverse(value: number): number;
}

export const LINKS: Partial<Record<Measure, Link>> & { DIFFERENCE: Link } = {
  DIFFERENCE: { of: (mean) => mean, slope: () => 1, inverse: (value) => value },
  RATIO: { of: Math.log, slope: (mean) => 1 / mean, inverse: Math.exp },
  ODDS_RATIO: {
    of: (mean) => Math.log(mean / (1 - mean)),
    slope: (mean) => 1 / (mean * (1 - mean)),
    inverse: (value) => 1 / (1 + Math.exp(-value)),
  },
};

/** Where values can be negative, a mean must be this many standard errors above 0 before it can divide. */
const CLEARLY_POSITIVE = 3;

export function* armMeans(measured: Measured): Work<ArmMean[]> {
  const { exposures } = measured;
  const sums = measured.experiment.arms.map(() => ({
    count: 0,
    value: 0,
    exposure: 0,
    lowest: Infinity,
    squares: 0,
  }));
  yield* forEachObserved(measured, 12, (position, value, arm) => {
    const sum = sums[arm];
    // Running means stay exact for a constant, where a sum would not.
    sum.value += (value - sum.value) / ++sum.count;
    sum.exposure += ((exposures?.[position] ?? 1) - sum.exposure) / sum.count;
    sum.lowest = Math.min(sum.lowest, value);
  });
  yield* forEachObserved(measured, 8, (position, value, arm) => {
    const sum = sums[arm];
    sum.squares += (value - (sum.value / sum.exposure) * (exposures?.[position] ?? 1)) ** 2;
  });
  return sums.map(({ count, value, exposure, lowest, squares }) => ({
    count,
    mean: value / exposure,
    meanExposure: exposure,
    standardDeviation: Math.sqrt(squares / (count - 1)) / exposure,
    lowest,
  }));
}

/** The delta method: the link of the arm's mean, plus its slope times the subject's deviation from that mean. */
export function* meanScores(measured: Measured): Work<Float64Array> {
  const { values, exposures, comparison } = measured;
  if (comparison.measure === "DIFFERENCE" && exposures === null) return values;
  const link = LINKS[comparison.measure] ?? LINKS.DIFFERENCE;
  const means = yield* armMeans(measured);
  const lines = means.map((own, arm) => {
    const refusal = refusalOf(measured, own, arm);
    if (refusal !== null && comparison.contrast[arm] !== 0) throw refusal;
    return {
      level: refusal ? Number.NaN : link.of(own.mean),
      slope: link.slope(own.mean) / own.meanExposure,
    };
  });
  const scores = new Float64Array(values.length).fill(Number.NaN);
  yield* forEachObserved(measured, 8, (position, value, arm) => {
    const deviation = value - means[arm].mean * (exposures?.[position] ?? 1);
    scores[position] = lines[arm].level + lines[arm].slope * deviation;
  });
  return scores;
}

/** Why the measure has no value for this arm, if it has none. */
function refusalOf({ experiment, comparison }: Measured, own: ArmMean, arm: number): FlymatchError | null {
  const { measure, outcome } = comparison;
  const where = `${quote(outcome.name)} in the arm ${quote(experiment.arms[arm])}`;
  const lacking = (message: string): FlymatchError => new FlymatchError("INSUFFICIENT_DATA", message);
  if (own.meanExposure === 0) return lacking(`There is no exposure yet for ${where}.`);
  if (measure === "DIFFERENCE") return null;
  if (own.lowest < 0 && !(own.mean > (CLEARLY_POSITIVE * own.standardDeviation) / Math.sqrt(own.count))) {
    return badComparison(
      "measure",
      `A RATIO needs means that are clearly positive, and that of ${where} is not. Use DIFFERENCE.`,
    );
  }
  const atEnd = own.mean === 0 || (measure === "ODDS_RATIO" && own.mean === 1);
  return atEnd
    ? lacking(`There is no ${measure} while every value of ${where} is ${own.mean}. Use DIFFERENCE.`)
    : null;
}

/** Each count less what its exposure would give at the rate of all the compared arms together. */
export function pooledRateScores({ values, exposures, experiment, comparison }: Measured): Float64Array {
  let [count, exposure] = [0, 0];
  for (const [position, value] of values.entries()) {
    if (Number.isNaN(value) || comparison.contrast[experiment.assigned[position]] === 0) continue;
    count += value;
    exposure += exposures?.[position] ?? 1;
  }
  return values.map((value, position) => value - (count / exposure) * (exposures?.[position] ?? 1));
}
