import { badInput, type FlymatchError, Problems } from "../errors.ts";
import { enforceLimit } from "../limits.ts";
import { checkRanges, type Range, SIGNED, wholeFrom } from "../text/checks.ts";

export const DEFAULT_LEVEL = 0.95;
/** With the actual assignment that makes 2,000, so that the usual levels are met exactly. */
export const DEFAULT_DRAWS = 1999;

/** Each draw or resample keeps a few numbers in memory. */
export const INFERENCE_LIMITS = { draws: 100_000, resamples: 100_000 } as const;

const RANGES = {
  nullEffect: SIGNED,
  level: [(level) => level >= 1e-6 && level <= 1 - 1e-9, "well between 0 and 1, such as 0.95"],
  draws: wholeFrom(1),
  resamples: wholeFrom(2),
} satisfies Record<string, Range>;

export function checkArguments(given: Partial<Record<keyof typeof RANGES, number | null>>): void {
  const { draws, resamples } = given;
  const problems = new Problems();
  checkRanges(given, RANGES, problems);
  problems.throwIfAny();
  enforceLimit("draws", "draws", draws ?? 0, INFERENCE_LIMITS.draws);
  enforceLimit("resamples", "resamples", resamples ?? 0, INFERENCE_LIMITS.resamples);
}

export function badComparison(field: string, message: string): FlymatchError {
  return badInput([{ path: `comparison.${field}`, message: message.trim() }]);
}
