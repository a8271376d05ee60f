import { expect } from "vitest";

/** Matches these figures as another engine computes them. Engines' logarithms and powers differ in their last bits. */
export function acrossEngines(value) {
  if (typeof value === "number") return Number.isInteger(value) ? value : expect.closeTo(value, 12);
  if (Array.isArray(value)) return value.map(acrossEngines);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, acrossEngines(part)]));
}
