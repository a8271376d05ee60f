import { parseBoolean } from "../design/parse-value.ts";
import { Problems } from "../errors.ts";
import { readNumbers } from "./numbers.ts";
import type { Column, Table } from "./table.ts";

/** Numbers, null where missing. A column of yes and no, or true and false, counts as 1 and 0. */
export function readResponses(table: Table, column: Column, problems: Problems): (number | null)[] {
  const found = new Problems();
  const numbers = readNumbers(table, column, found);
  const answers = column.cells.map((cell) => parseBoolean(cell));
  const words = answers.filter((answer, index) => answer !== null && numbers[index] === null).length;
  if (words > 0 && words === found.fields.length && numbers.every((number) => number === null)) {
    table.notes.push("Responses of yes or true count as 1, and no or false as 0.");
    return answers.map((answer) => (answer === null ? null : Number(answer)));
  }
  for (const { path, message } of found.fields) problems.add(path, message);
  return numbers;
}
