import { isMissing, parseBoolean } from "../design/parse-value.ts";
import { quote } from "../design/text.ts";
import type { Problems } from "../errors.ts";
import { findColumn, namedColumn } from "./columns.ts";
import { fileError, place, quoteAll, shellWord } from "./file-problems.ts";
import { isCode } from "./missing-codes.ts";
import { valueKey } from "./numbers.ts";
import type { Column, Table } from "./table.ts";

/** A column that tells events from censored times. Files mark either, and mistaking them turns the result around. */
export interface Censoring {
  column: Column;
  marks: "event" | "censored";
  /** The value that is the mark. Without it, the mark is yes, true or 1. */
  value?: string;
}

/** What a column's name suggests that it marks. ACTG 175's `cens` marks events, so a name is never enough. */
function suggestedByName({ name }: Column): Censoring["marks"] | undefined {
  if (/cens|cnsr|alive/i.test(name)) return "censored";
  return /event|status|dead|death|died|fail/i.test(name) ? "event" : undefined;
}

/** From the value of `--event` or `--censored`, which is `column` or `column:value`. */
export function findCensoring(table: Table, marks: Censoring["marks"], text: string): Censoring {
  const [, name = text, value] = (!findColumn(table, text) && /^(.+):([^:]+)$/s.exec(text)) || [];
  const column = namedColumn(table, name, `--${marks}`);
  const suggested = suggestedByName(column);
  if (value === undefined && suggested !== undefined && suggested !== marks) {
    const meaning = { event: "the event was seen", censored: "follow-up ended without the event" };
    throw fileError(
      table.file,
      `--${marks} reads 1 as "${meaning[marks]}", and the name ${quote(column.name)} suggests the opposite. ` +
        `If 1 means that ${meaning[suggested]}, pass it with --${suggested}. If not, confirm by writing it as ${shellWord(`${column.name}:1`)}.`,
    );
  }
  return { column, marks, value };
}

/** Whether each row is censored. Null where the cell is missing, or after adding a problem. */
export function readCensored(table: Table, censoring: Censoring, problems: Problems): (boolean | null)[] {
  const { column, marks, value } = censoring;
  const isBlank = (cell: string): boolean => isMissing(cell) || isCode(column, cell);
  const keyOf = (cell: string): string => String(parseBoolean(cell) ?? valueKey(cell));
  const found = [
    ...new Map(column.cells.filter((cell) => !isBlank(cell)).map((cell) => [keyOf(cell), cell])),
  ];
  const mark = keyOf(value ?? "1");
  const others = found.filter(([key]) => key !== mark);
  const [, stray] = others.find(([key]) => key !== "false") ?? [];
  const has = `Column ${quote(column.name)} has ${quoteAll(found.map(([, cell]) => cell).sort(), 10)}.`;
  const refuse = (cell: string, advice: string): void =>
    problems.add(place(table.rows[column.cells.indexOf(cell)], column.name), `${has} ${advice}`);
  if (others.length > 1 && others.length < found.length) {
    refuse(stray ?? others[1][1], "It needs two values: one for the event, and one for a censored time.");
  } else if (stray !== undefined && (value === undefined || others.length > 1)) {
    const meaning = marks === "event" ? "the event" : "a censored time";
    refuse(
      stray,
      `Say which marks ${meaning}, by writing --${marks}'s column as ${shellWord(column.name)}:VALUE.`,
    );
  }
  return column.cells.map((cell) =>
    isBlank(cell) ? null : (keyOf(cell) === mark) === (marks === "censored"),
  );
}
