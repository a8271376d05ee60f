import type { Figure, StudyResult } from "../../research/studies/table.ts";
import { textTable, withError } from "./text-table.ts";

export function describeStudy({ title, columns, rows }: StudyResult, replications: number): string {
  const lines = rows.map(({ label, size, figures }) => [label, String(size), ...figures.map(describeFigure)]);
  const figures = rows.flatMap((row) => row.figures);
  const fewest = Math.min(...figures.map((figure) => figure?.replications ?? 0));
  return [
    title,
    textTable(["", "n", ...columns.map((name) => `${name} `)], lines),
    `${replications} replications; ± one Monte Carlo standard error.`,
    fewest < replications &&
      `Trials without an estimate are left out: at most ${replications - fewest} for a figure.`,
    figures.some((figure) => figure?.meetsTarget === false) && "! Outside its target.",
  ]
    .filter(Boolean)
    .join("\n");
}

function describeFigure(figure: Figure | null): string {
  if (figure === null) return "none ";
  return `${withError(figure, 3)}${figure.meetsTarget === false ? "!" : " "}`;
}
