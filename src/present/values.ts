import { ROUNDING } from "../core/analysis/measures/survival.ts";
import type { SurvivalPoint } from "../core/analysis/types.ts";
import { byOutcomeType, type Outcome, valueNames } from "../core/outcomes/outcomes.ts";
import { count, NOTHING, number } from "../core/text/numbers.ts";
import { shownMean } from "./measures.ts";

type Curve = readonly Pick<SurvivalPoint, "time" | "survival">[];

/** A value as it was recorded. */
export function exact(value: number | boolean | string | null | undefined): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return String(value ?? NOTHING);
}

/** Without the binary rounding that a sum can carry in its last digits, as 0.30000000000000004 does. */
export function amount(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(15)));
}

/** An outcome's value as it was recorded: a level by its name, a count with its exposure, a time with its censoring. */
export function observationText(
  outcome: Pick<Outcome, "type" | "levels"> | undefined,
  observation: { value?: number | null; exposure?: number | null; censored?: boolean | null } = {},
): string {
  const { value, exposure, censored } = observation;
  if (value == null) return NOTHING;
  const names = outcome && valueNames(outcome);
  if (names) return names[value];
  return `${amount(value)}${exposure == null ? "" : ` in ${amount(exposure)}`}${censored ? ", censored" : ""}`;
}

/** How an outcome is capped, or null if it is not. */
export function capText({ cap, capQuantile }: Pick<Outcome, "cap" | "capQuantile">): string | null {
  if (capQuantile !== null) return `capped at quantile ${capQuantile}`;
  return cap == null ? null : `capped at ${cap}`;
}

/** Such as "within 7 days". Null without a window. */
export function windowText({ windowHours: hours }: Pick<Outcome, "windowHours">): string | null {
  if (!hours) return null;
  const [length, unit] = hours % 24 === 0 ? [hours / 24, "day"] : [hours, "hour"];
  return `within ${length} ${unit}${length === 1 ? "" : "s"}`;
}

/** What `armValue` gives for each type of outcome. */
export const VALUE_NAMES = byOutcomeType(({ words }) => words.summary);

export function armValue({ type }: Outcome, arm: { mean: number | null; survival: Curve | null }): string {
  if (arm.survival === null) return shownMean(type, arm.mean);
  const median = medianTime(arm.survival);
  return median === null ? "not reached" : number(median);
}

/** Where the curve first reaches one half. If it rests exactly there, the middle of that stretch, as in R. */
export function medianTime(curve: Curve): number | null {
  const reached = curve.find(({ survival }) => survival <= 0.5 + ROUNDING);
  const passed = curve.find(({ survival }) => survival < 0.5 - ROUNDING) ?? reached;
  return reached && passed ? (reached.time + passed.time) / 2 : null;
}

/** Null unless enrollment would stop short of the planned size. */
export function sizeWarning(plannedSize: number | null, maxSize: number | null): string | null {
  if (plannedSize === null || maxSize === null || plannedSize <= maxSize) return null;
  return `Enrollment stops at ${count(maxSize)}, so the trial cannot reach its planned size of ${count(plannedSize)} and will have less power than planned.`;
}
