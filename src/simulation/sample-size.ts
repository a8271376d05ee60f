import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import type { Measured } from "./tally.ts";

export interface PowerGoal {
  effect: number;
  power: number;
  level: number;
  replications: number;
  /** The largest trial that may be simulated. */
  largestSize: number;
}

export interface PowerAtSize {
  power: Measured;
  /** Null where the estimator was never defined. */
  meanSquaredError: Measured | null;
}

export interface SampleSize {
  /** Even, with its Monte Carlo error. Null when even the largest trial gives no estimate. */
  size: Measured | null;
  /** The size is past the largest that may be simulated, and assumes that the variance goes on falling as 1/n. */
  extrapolated: boolean;
  /** The last simulation, which the size was worked out from. */
  checked: { size: number; power: Measured };
}

export const SMALLEST_PLAN = 8;
const STARTING_SIZE = 100;
const SCOUTING_SHARE = 0.1;
const MOST_STEPS = 16;
/** In Monte Carlo standard errors. */
const CLEARLY = 3;

const probit = (probability: number): number => normalQuantile(probability, 0, 1);
const even = (size: number): number => 2 * Math.ceil(size / 2 - 1e-9);

/**
 * Finds the size at which a design reaches a power, given a way to simulate it. Each simulation suggests the next
 * size; a few cheap ones get close, and full ones go on until the suggestion is within its own error.
 */
export async function findSampleSize(
  goal: PowerGoal,
  measure: (size: number, replications: number) => Promise<PowerAtSize>,
): Promise<SampleSize> {
  const largest = goal.largestSize - (goal.largestSize % 2);
  const scouts = Math.min(goal.replications, Math.max(50, Math.ceil(SCOUTING_SHARE * goal.replications)));
  // Sizes that clearly fell short or overshot. In tiny trials power rises so steeply that suggestions would swing.
  let [tooSmall, tooLarge] = [SMALLEST_PLAN - 2, largest + 2];
  let size = Math.min(STARTING_SIZE, largest);
  let scouting = true;
  for (let step = 1; ; step++) {
    const measured = await measure(size, scouting ? scouts : goal.replications);
    const suggested = suggestSize(goal, size, measured);
    const surplus = (measured.power.value - goal.power) / measured.power.error;
    if (surplus < -CLEARLY) tooSmall = size;
    if (surplus > CLEARLY) tooLarge = size;
    if (tooLarge <= tooSmall) tooLarge = largest + 2;

    const next = nextSize(
      Math.min(suggested?.value ?? largest, 8 * size, largest),
      tooSmall,
      tooLarge,
      largest,
    );
    const close = suggested !== null && Math.abs(suggested.value - size) <= Math.max(2, 2 * suggested.error);
    const settled = next === size || (close && Math.abs(surplus) <= CLEARLY);
    if (!scouting && (settled || step >= MOST_STEPS)) {
      const checked = { size, power: measured.power };
      if (suggested === null) return { size: null, extrapolated: false, checked };
      const ceiling = tooLarge > largest ? Number.POSITIVE_INFINITY : tooLarge;
      const value = Math.min(ceiling, Math.max(tooSmall + 2, even(suggested.value)));
      return { size: { value, error: suggested.error }, extrapolated: value > largest, checked };
    }
    if (settled || step >= MOST_STEPS / 2) scouting = false;
    size = next;
  }
}

/** The suggested size, unless that is already ruled out; then the middle of what is left. */
function nextSize(suggested: number, tooSmall: number, tooLarge: number, largest: number): number {
  if (tooLarge - tooSmall <= 2) return Math.min(tooLarge, largest);
  const wanted = even(suggested);
  if (wanted > tooSmall && wanted < tooLarge) return wanted;
  return even(Math.sqrt(tooSmall * tooLarge) - 1 / 2);
}

/** By the normal approximation: the effect must be z(1 − α/2) + z(power) standard errors, which shrink as 1/√n. */
function suggestSize(
  goal: PowerGoal,
  size: number,
  { power, meanSquaredError }: PowerAtSize,
): Measured | null {
  const critical = probit((1 + goal.level) / 2);
  const needed = critical + probit(goal.power);
  const informative = power.value >= 0.3 && power.value < 1;
  if (informative && critical + probit(power.value) > 0) {
    const reached = critical + probit(power.value);
    const density = Math.exp(-(probit(power.value) ** 2) / 2) / Math.sqrt(2 * Math.PI);
    const value = size * (needed / reached) ** 2;
    return { value, error: (2 * value * power.error) / density / reached };
  }
  // A power near 0 or 1 says little of how far off the size is; the estimates' spread does.
  if (meanSquaredError === null) return null;
  const scale = size * (needed / goal.effect) ** 2;
  return { value: scale * meanSquaredError.value, error: scale * meanSquaredError.error };
}
