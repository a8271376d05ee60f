import type { Problems } from "../errors.ts";
import { TRIAL_LIMITS } from "../limits.ts";
import { quote } from "./names.ts";

/** The numbers that a setting allows, and how to say so: as they are, and for a form that takes percentages. */
export type Range = [allows: (value: number) => boolean, words: string, asPercentages?: string];

const { magnitude } = TRIAL_LIMITS;
export const SIGNED: Range = [(value) => Math.abs(value) <= magnitude, `within ±${magnitude}`];

export function wholeFrom(least: number): Range {
  return [(value) => Number.isSafeInteger(value) && value >= least, `a whole number, ${least} or more`];
}

/** False after adding a problem. */
export function checkNumber(
  value: unknown,
  [allows, words]: Range,
  problems: Problems,
  path: string,
): boolean {
  const isAllowed = typeof value === "number" && allows(value);
  if (!isAllowed) problems.add(path, `Must be ${words}, but got ${quote(value)}.`);
  return isAllowed;
}

/** Checks each setting that has a range, unless it is left out. `path` is that of the settings, if they have one. */
export function checkRanges<Name extends string>(
  settings: Partial<Record<NoInfer<Name>, unknown>>,
  ranges: Record<Name, Range>,
  problems: Problems,
  path?: string,
): void {
  for (const name in ranges) {
    if (settings[name] != null)
      checkNumber(settings[name], ranges[name], problems, path ? `${path}.${name}` : name);
  }
}
