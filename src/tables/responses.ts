import { parseBoolean } from "../design/parse-value.ts";
import { Problems } from "../errors.ts";
import { place } from "./file-problems.ts";
import { readMeasurements } from "./missing-codes.ts";
import type { Column, Table } from "./table.ts";

/** Numbers, null where missing. A column of yes and no, or true and false, counts as 1 and 0. */
export function readResponses(table: Table, column: Column, problems: Problems): (number | null)[] {
  const found = new Problems();
  const numbers = readMeasurements(table, column, found);
  const unread = new Set(found.fields.map(({ path }) => path));
  const paths = unread.size > 0 ? table.rows.map((row) => place(row, column.name)) : [];
  const answers = paths.map((path, index) => (unread.has(path) ? parseBoolean(column.cells[index]) : null));
  const isYesOrNo = answers.some((answer) => answer !== null) && numbers.every((number) => number === null);
  if (isYesOrNo) {
    table.notes.push("Responses of yes or true count as 1, and no or false as 0.");
    for (const [index, path] of paths.entries()) if (answers[index] !== null) unread.delete(path);
  }
  for (const { path, message } of found.fields) if (unread.has(path)) problems.add(path, message);
  return isYesOrNo ? answers.map((answer) => (answer === null ? null : Number(answer))) : numbers;
}
