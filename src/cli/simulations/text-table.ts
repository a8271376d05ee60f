import type { Measured } from "../../core/planning/simulation/tally.ts";

/** Aligns rows under a header: the first `labels` columns to the left, and the figures to the right. */
export function textTable(header: readonly string[], rows: readonly string[][], labels = 1): string {
  const lines = [header, ...rows];
  const widths = header.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const pad = (cell: string, column: number): string =>
    column < labels ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

export function withError({ value, error }: Measured, decimals: number, scale = 1): string {
  return `${(scale * value).toFixed(decimals)} ± ${(scale * error).toFixed(decimals)}`;
}
