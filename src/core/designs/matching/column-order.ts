import type { Moments } from "../../math/moments.ts";

/**
 * Sorts columns by their expected share of the distance from the entrant to a random subject, largest first.
 * A search that sums in this order rules out most subjects within a few columns.
 */
export function largestShareFirst(
  columns: number[],
  row: Float64Array,
  moments: Moments,
  weights?: readonly number[],
): number[] {
  const expected = new Array<number>(row.length).fill(0);
  for (const column of columns) {
    const standardized = (row[column] - moments.mean(column)) / moments.standardDeviation(column);
    expected[column] = (weights?.[column] ?? 1) * (1 + standardized * standardized);
  }
  return columns.sort((first, second) => expected[second] - expected[first]);
}
