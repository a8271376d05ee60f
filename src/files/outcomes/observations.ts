import type { Observation } from "../../core/outcomes/outcomes.ts";
import { observationParser } from "../../core/outcomes/parse-observation.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { isBlank, withoutCodes, withZeros } from "../cells/missing-codes.ts";
import { readMeasurements, readResponses } from "../cells/numbers.ts";
import { pass, say, setting } from "../messages.ts";
import type { FileProblems } from "../problems.ts";
import type { Column, Table } from "../table/table.ts";
import { levelSpeller, valueKey } from "../table/values.ts";
import { readCensored } from "./censoring.ts";
import { decodedValues } from "./coding.ts";
import type { OutcomeColumns } from "./columns.ts";

const UNENDED = "There is a time, but nothing says whether it ended in the event.";

/** Each row's observation of one outcome, checked as the API checks it. Null where the value is missing. */
export function readObservations(
  table: Table,
  columns: OutcomeColumns,
  problems: FileProblems,
): (Observation | null)[] {
  const value = decodedValues(table, columns, problems);
  if (!value) return table.rows.map(() => null);
  const { outcome, censoring, blank } = columns;
  const wasBlank = (index: number): boolean => blank === "zero" && isBlank(columns.value.cells[index]);
  const exposure = columns.exposure && withZeros(columns.exposure, wasBlank);

  const values = outcome.levels
    ? readLevels(table, value, outcome.levels, problems)
    : readResponses(table, value, problems);
  const exposures = exposure && readMeasurements(table, exposure, problems);
  const censored = censoring && readCensored(table, censoring, problems);
  if (censoring && censored) {
    const open = [...values.keys()].filter(
      (index) => values[index] !== null && isBlank(censoring.column.cells[index]),
    );
    if (blank === "zero") for (const index of open) censored[index] = censoring.marks === "event";
    else if (blank === "missing") for (const index of open) values[index] = null;
    else if (open.length > 0) {
      const meaning = censoring.marks === "event" ? "there was no event" : "the time is not censored";
      const message = say`${UNENDED} Such rows: ${open.length}. ${pass("blank", "zero")} if a blank means that
        ${meaning}, and ${setting("blank", "missing")} to leave them out.`;
      problems.inCell(censoring.column, open[0], message);
      return table.rows.map(() => null);
    }
  }

  const parse = observationParser(outcome, { optional: true });
  const sources = { value, exposure, censored: censoring?.column };
  const observations = values.map((cell, index) =>
    problems.check(sources, index, (found) => {
      if (cell !== null && censored?.[index] === null) found.add("censored", UNENDED);
      return parse({ value: cell, exposure: exposures?.[index], censored: censored?.[index] }, found);
    }),
  );
  if (censoring) {
    const count = (wanted: boolean): number =>
      observations.filter((seen) => seen?.censored === wanted).length;
    table.notes.push(`For ${quote(outcome.name)}, events: ${count(false)}; censored times: ${count(true)}.`);
  }
  return observations;
}

/** Spells levels as declared. Where they are numbers, a code such as -99 could have become one of them. */
function readLevels(
  table: Table,
  written: Column,
  levels: string[],
  problems: FileProblems,
): (string | null)[] {
  const column = withoutCodes(table, written);
  const isNumber = (cell: string): boolean => /^-?\d+$/.test(cell);
  const cells = column.cells.map((cell) => (isNumber(cell) ? cell : ""));
  if (levels.every(isNumber)) readMeasurements(table, { ...column, cells }, problems);
  const spell = levelSpeller(levels, valueKey);
  return column.cells.map((cell) => spell(cell) ?? (isMissing(cell) ? null : cell));
}
