import { count } from "../core/text/numbers.ts";

/** Null unless enrollment would stop short of the planned size. */
export function sizeWarning(plannedSize: number | null, maxSize: number | null): string | null {
  if (plannedSize === null || maxSize === null || plannedSize <= maxSize) return null;
  return `Enrollment stops at ${count(maxSize)}, so the trial cannot reach its planned size of ${count(plannedSize)} and will have less power than planned.`;
}
