import type { Interval } from "../types.ts";

/** The least interval that holds both. */
export function spanOf(one: Interval, other: Interval): Interval {
  return {
    lower: one.lower === null || other.lower === null ? null : Math.min(one.lower, other.lower),
    upper: one.upper === null || other.upper === null ? null : Math.max(one.upper, other.upper),
  };
}
