import { escapeFormulas } from "../present/formula-escape.ts";

export type Cell = string | number | boolean | null | undefined;

/** Tells Excel that the file is UTF-8. */
export const BYTE_ORDER_MARK = "\ufeff";

/** Release 0.1.0 wrote `true`, which programs may compare with. R's `read.csv` needs `TRUE`; pandas takes either. */
export type BooleanSpelling = "lower" | "upper";

/** Rows as RFC 4180 text that a spreadsheet will not run. Numbers keep every digit. */
export function csvText(rows: readonly (readonly Cell[])[], booleans: BooleanSpelling = "lower"): string {
  return rows.map((cells) => `${cells.map((cell) => csvCell(cell, booleans)).join(",")}\r\n`).join("");
}

function csvCell(cell: Cell, booleans: BooleanSpelling): string {
  if (typeof cell === "boolean" && booleans === "upper") return cell ? "TRUE" : "FALSE";
  if (typeof cell !== "string") return String(cell ?? "");
  const text = escapeFormulas(cell);
  return /[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
