import { isMissing } from "../design/parse-value.ts";
import { quote } from "../design/text.ts";
import type { Problems } from "../errors.ts";
import { place } from "./file-problems.ts";
import { isCode } from "./missing-codes.ts";
import type { Column, Table } from "./table.ts";

/** Each row's pair label, or null. Besides a blank, 0 marks the unmatched in files that have no blanks. */
export function readPairs(table: Table, column: Column, problems: Problems): (string | null)[] {
  const zeros = column.cells.filter((cell) => cell === "0").length;
  const zeroIsLabel = zeros === 2 && column.cells.some(isMissing);
  if (zeros === 2 && !zeroIsLabel) {
    const message = `Two rows have ${quote("0")}, which could be a pair or mean unmatched. Relabel them, or leave them blank.`;
    problems.add(place(table.rows[column.cells.indexOf("0")], column.name), message);
  }
  // Pair 99 stays a pair when 99 is a code for missing values.
  const isPairNumber = (cell: string): boolean =>
    /^\d+$/.test(cell) && column.cells.filter((other) => other === cell).length === 2;
  const isUnmatched = (cell: string): boolean =>
    isMissing(cell) || (cell === "0" && !zeroIsLabel) || (isCode(column, cell) && !isPairNumber(cell));
  return column.cells.map((cell) => (isUnmatched(cell) ? null : cell));
}
