import { Problems } from "../../core/errors.ts";
import type { Observation } from "../../core/outcomes/outcomes.ts";
import { observationParser } from "../../core/outcomes/parse-observation.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import { readMeasurements, withoutCodes } from "../cells/missing-codes.ts";
import { valueKey } from "../cells/numbers.ts";
import { place } from "../problems.ts";
import type { Column, Table } from "../table/table.ts";
import { readCensored } from "./censoring.ts";
import { decodedValues, isBlank, withZeros } from "./coding.ts";
import type { OutcomeColumns } from "./columns.ts";

/** Each row's observation of one outcome, checked as the API checks it. Null where the value is missing. */
export function readObservations(
  table: Table,
  columns: OutcomeColumns,
  problems: Problems,
): (Observation | null)[] {
  const value = decodedValues(table, columns, problems);
  if (!value) return table.rows.map(() => null);
  const { outcome, censoring, blank } = columns;
  const wasBlank = (index: number): boolean => blank === "zero" && isBlank(columns.value.cells[index]);
  const exposure = columns.exposure && withZeros(columns.exposure, wasBlank);
  const unreadable = new Problems();
  const values = outcome.levels
    ? readLevels(table, value, outcome.levels, unreadable)
    : readResponses(table, value, unreadable);
  const exposures = exposure && readMeasurements(table, exposure, unreadable);
  const censored = censoring && readCensored(table, censoring, unreadable);
  if (censoring && censored) {
    const open = [...values.keys()].filter(
      (index) => values[index] !== null && isBlank(censoring.column.cells[index]),
    );
    if (blank === "zero") for (const index of open) censored[index] = censoring.marks === "event";
    else if (blank === "missing") for (const index of open) values[index] = null;
    else if (open.length > 0) {
      const meaning = censoring.marks === "event" ? "there was no event" : "the time is not censored";
      problems.add(
        place(table.rows[open[0]], censoring.column.name),
        `There is a time, but nothing says whether it ended in the event. Such rows: ${open.length}. ` +
          `Pass --blank zero if a blank means that ${meaning}, and --blank missing to leave them out.`,
      );
      return table.rows.map(() => null);
    }
  }
  for (const { path, message } of unreadable.fields) problems.add(path, message);
  const reported = new Set(unreadable.fields.map(({ path }) => path));

  const parse = observationParser(outcome, { optional: true });
  const observations = values.map((cell, index) => {
    const found = new Problems();
    if (cell !== null && censored?.[index] === null) {
      found.add("censored", "There is a time, but nothing says whether it ended in the event.");
    }
    const observation = parse(
      { value: cell, exposure: exposures?.[index], censored: censored?.[index] },
      found,
    );
    for (const { path: field, message } of found.fields) {
      const column = { exposure, censored: censoring?.column }[field] ?? value;
      const path = place(table.rows[index], column.name);
      if (!reported.has(path)) problems.add(path, message);
    }
    return observation;
  });
  if (censoring) {
    const count = (wanted: boolean): number =>
      observations.filter((seen) => seen?.censored === wanted).length;
    table.notes.push(`For ${quote(outcome.name)}, events: ${count(false)}; censored times: ${count(true)}.`);
  }
  return observations;
}

/** Spells levels as declared. Where they are numbers, a code such as -99 could have become one of them. */
function readLevels(table: Table, written: Column, levels: string[], problems: Problems): (string | null)[] {
  const column = withoutCodes(table, written);
  const byKey = Map.groupBy(levels, valueKey);
  const isNumber = (cell: string): boolean => /^-?\d+$/.test(cell);
  if (levels.every(isNumber)) {
    readMeasurements(
      table,
      { ...column, cells: column.cells.map((cell) => (isNumber(cell) ? cell : "")) },
      problems,
    );
  }
  return column.cells.map((cell) => {
    const [level, rival] = byKey.get(valueKey(cell)) ?? [];
    return (rival === undefined ? level : undefined) ?? (isMissing(cell) ? null : cell);
  });
}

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
