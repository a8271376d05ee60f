import { quote } from "../../core/text/names.ts";
import { parseBoolean } from "../../core/text/values.ts";
import { readMarks } from "../cells/marks.ts";
import { pass, quoteAll, refusal, say, setting, typed } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import { distinctValues } from "../table/values.ts";

/** A column that tells events from censored times. Files mark either, and mistaking them turns the result around. */
export interface Censoring {
  column: Column;
  marks: "event" | "censored";
  /** Lists of the values that are the mark. Without any, the mark is yes, true or 1. */
  values: string[];
}

/** What a column's name suggests that it marks. ACTG 175's `cens` marks events, so a name is never enough. */
export function suggestedByName({ name }: Column): Censoring["marks"] | undefined {
  if (/cens|cnsr|alive/i.test(name)) return "censored";
  return /event|status|dead|death|died|fail/i.test(name) ? "event" : undefined;
}

/** From the entries of the setting `marks`, each of which is `column` or `column:values`. */
export function findCensoring(table: Table, marks: Censoring["marks"], texts: string[]): Censoring {
  const given = texts.map((text) => {
    const [, name = text, list] = (!table.find(text) && /^(.+):([^:]+)$/s.exec(text)) || [];
    return { column: table.require(name, marks), list };
  });
  const { column } = given[given.length - 1];
  const values = given.flatMap((own) => (own.column === column && own.list) || []);
  const suggested = suggestedByName(column);
  if (values.length === 0 && suggested !== undefined && suggested !== marks) {
    const meaning = { event: "the event was seen", censored: "follow-up ended without the event" };
    throw refusal`${setting(marks)} reads 1 as "${meaning[marks]}", and the name ${quote(column.name)}
      suggests the opposite. If 1 means that ${meaning[suggested]}, pass it with ${setting(suggested)}. If
      not, confirm by writing it as ${typed(`${column.name}:1`)}.`;
  }
  return { column, marks, values };
}

/** Whether each row is censored. Null where the cell is missing. */
export function readCensored(table: Table, censoring: Censoring): (boolean | null)[] {
  const { column, marks, values } = censoring;
  const meaning = marks === "event" ? "the event" : "a censored time";
  const { named, others, isMarked, fault } = readMarks(column, values.length > 0 ? values : ["1"], meaning);
  const has = `Column ${quote(column.name)} has ${quoteAll(distinctValues(column), 10)}.`;

  const stray = others.find((cell) => parseBoolean(cell) !== false);
  const example = `${column.name}:VALUE`;
  if (values.length === 0 && stray !== undefined) {
    const advice = say`Say which marks ${meaning}, by writing ${setting(marks)}'s column as
      ${typed(example)}.`;
    table.problems.inValue(column, stray, say`${has} ${advice}`);
  } else if (fault) {
    table.problems.inValue(column, fault.cell, fault.message);
  } else if (others.length > 1 && marks === "censored") {
    // Follow-up ends for many reasons, and one that went unnamed must not pass for the event.
    const advice = say`Name every value that marks a censored time, or else ${pass("event", example)}.`;
    table.problems.inValue(column, stray ?? others[0], say`${has} ${advice}`);
  } else if (others.length > 1) {
    table.note`In column ${quote(column.name)}, ${quoteAll(named)} is the event. These count as censored:
      ${quoteAll(others)}.`;
  }
  return isMarked.map((mark) => (mark === null ? null : mark === (marks === "censored")));
}
