import { badInput, type FlymatchError, Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";

export const DEFAULT_LEVEL = 0.95;
/** With the actual assignment that makes 2,000, so that the usual levels are met exactly. */
export const DEFAULT_DRAWS = 1999;

/** Each draw or resample keeps a few numbers in memory. */
export const INFERENCE_LIMITS = { draws: 100_000, resamples: 100_000 } as const;

interface Arguments {
  nullEffect?: number | null;
  level?: number;
  draws?: number;
  resamples?: number;
}

export function checkArguments({ nullEffect, level, draws, resamples }: Arguments): void {
  const problems = new Problems();
  if (
    nullEffect != null &&
    !(Number.isFinite(nullEffect) && Math.abs(nullEffect) <= TRIAL_LIMITS.magnitude)
  ) {
    problems.add("nullEffect", `Must be a number within ±${TRIAL_LIMITS.magnitude}, not ${nullEffect}.`);
  }
  if (level !== undefined && !(Number.isFinite(level) && level >= 1e-6 && level <= 1 - 1e-9)) {
    problems.add("level", `Must lie well between 0 and 1, such as 0.95, not ${level}.`);
  }
  if (draws !== undefined && !(Number.isInteger(draws) && draws >= 1)) {
    problems.add("draws", `Must be a whole number of at least 1, not ${draws}.`);
  }
  if (resamples !== undefined && !(Number.isInteger(resamples) && resamples >= 2)) {
    problems.add("resamples", `Must be a whole number of at least 2, not ${resamples}.`);
  }
  problems.throwIfAny();
  enforceLimit("draws", "draws", draws ?? 0, INFERENCE_LIMITS.draws);
  enforceLimit("resamples", "resamples", resamples ?? 0, INFERENCE_LIMITS.resamples);
}

export function badComparison(field: string, message: string): FlymatchError {
  return badInput([{ path: `comparison.${field}`, message: message.trim() }]);
}
