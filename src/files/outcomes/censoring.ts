import type { Problems } from "../../core/errors.ts";
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { parseBoolean } from "../../core/text/values.ts";
import { distinctValues, readMarks } from "../cells/marks.ts";
import { looksNumeric } from "../cells/numbers.ts";
import { fileError, place, quoteAll, shellWord } from "../problems.ts";
import { findColumn, hasUsualName, namedColumn, wordsOf } from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
import type { OutcomeColumns } from "./columns.ts";

/** A column that tells events from censored times. Files mark either, and mistaking them turns the result around. */
export interface Censoring {
  column: Column;
  marks: "event" | "censored";
  /** Lists of the values that are the mark. Without any, the mark is yes, true or 1. */
  values: string[];
}

const TIME_WORD =
  /^((fu|surv|os|pfs)?time|(hour|day|week|month|year)s?|duration|tenure|survival|follow(up)?|tte|aval)$/;
const STATUS_WORD =
  /^(cens.*|cnsr|alive|event|f?u?status|dead|death|died|fail.*|vital|is|had|observed|flag|indicator)$/;
const MOST_ENDINGS = 5;

/** What a column's name suggests that it marks. ACTG 175's `cens` marks events, so a name is never enough. */
function suggestedByName({ name }: Column): Censoring["marks"] | undefined {
  if (/cens|cnsr|alive/i.test(name)) return "censored";
  return /event|status|dead|death|died|fail/i.test(name) ? "event" : undefined;
}

/** From the values of `--event` or `--censored`, each of which is `column` or `column:values`. */
export function findCensoring(table: Table, marks: Censoring["marks"], texts: string[]): Censoring {
  const given = texts.map((text) => {
    const [, name = text, list] = (!findColumn(table, text) && /^(.+):([^:]+)$/s.exec(text)) || [];
    return { column: namedColumn(table, name, `--${marks}`), list };
  });
  const { column } = given[given.length - 1];
  const values = given.flatMap((own) => (own.column === column && own.list) || []);
  const suggested = suggestedByName(column);
  if (values.length === 0 && suggested !== undefined && suggested !== marks) {
    const meaning = { event: "the event was seen", censored: "follow-up ended without the event" };
    throw fileError(
      table.file,
      `--${marks} reads 1 as "${meaning[marks]}", and the name ${quote(column.name)} suggests the opposite. ` +
        `If 1 means that ${meaning[suggested]}, pass it with --${suggested}. If not, confirm by writing it as ${shellWord(`${column.name}:1`)}.`,
    );
  }
  return { column, marks, values };
}

/** Whether each row is censored. Null where the cell is missing. */
export function readCensored(table: Table, censoring: Censoring, problems: Problems): (boolean | null)[] {
  const { column, marks, values } = censoring;
  const meaning = marks === "event" ? "the event" : "a censored time";
  const { named, others, isMarked, fault } = readMarks(column, values.length > 0 ? values : ["1"], meaning);
  const has = `Column ${quote(column.name)} has ${quoteAll(distinctValues(column), 10)}.`;
  const refuse = (cell: string, message: string): void =>
    problems.add(place(table.rows[column.cells.indexOf(cell)], column.name), message);
  const stray = others.find((cell) => parseBoolean(cell) !== false);
  const example = `${shellWord(column.name)}:VALUE`;
  if (values.length === 0 && stray !== undefined) {
    refuse(stray, `${has} Say which marks ${meaning}, by writing --${marks}'s column as ${example}.`);
  } else if (fault) {
    refuse(fault.cell, fault.message);
  } else if (others.length > 1 && marks === "censored") {
    // Follow-up ends for many reasons, and one that went unnamed must not pass for the event.
    refuse(
      stray ?? others[0],
      `${has} Name every value that marks a censored time, or else pass --event ${example}.`,
    );
  } else if (others.length > 1) {
    table.notes.push(
      `In column ${quote(column.name)}, ${quoteAll(named)} is the event. These count as censored: ${quoteAll(others)}.`,
    );
  }
  return isMarked.map((mark) => (mark === null ? null : mark === (marks === "censored")));
}

/** Advice for half of a time to an event: a time that is read as a plain number, or a status that is adjusted for its time. */
export function eventHint(
  table: Table,
  { outcome, value, hasStatedType }: OutcomeColumns,
  covariates: readonly { name: string }[],
): string | undefined {
  if (hasStatedType) return undefined;
  const isTime = kindOf(outcome.type).values === "amount";
  const isOwnTime = ({ name }: Column): boolean =>
    covariates.some((covariate) => covariate.name === name) &&
    wordsOf(name).every((word) => TIME_WORD.test(word) || wordsOf(value.name).includes(word));
  const pairs = isTime
    ? table.columns.map((other) => [value, other])
    : table.columns.filter(isOwnTime).map((other) => [other, value]);
  const [time, status] = pairs.find(([time, status]) => time !== status && endsTime(status, time)) ?? [];
  if (!time || !status) return undefined;
  const option = suggestedByName(status) === "censored" ? "--censored" : "--event";
  const isPlain = distinctValues(status).every((cell) => parseBoolean(cell) !== null);
  const flag = `${option} ${shellWord(status.name)}${isPlain ? "" : ":VALUE"}`;
  const harm = isTime
    ? `censored times are now taken for events. Pass ${flag}.`
    : `that time is no covariate. Pass --response ${shellWord(time.name)}, and pass ${flag}.`;
  return `If ${quote(status.name)} says how the time in ${quote(time.name)} ended, ${harm}`;
}

/** `status` beside `days`, or `os_event` beside `os_months`, but not `smoking_status`. */
function endsTime(status: Column, time: Column): boolean {
  const [timeWords, statusWords] = [time, status].map(({ name }) => wordsOf(name));
  const isNamed =
    suggestedByName(status) !== undefined &&
    statusWords.every((word) => STATUS_WORD.test(word) || timeWords.includes(word)) &&
    (timeWords.some((word) => TIME_WORD.test(word)) ||
      (hasUsualName(time, "response") && /cens/i.test(status.name)));
  if (!isNamed) return false;
  const count = distinctValues(status).length;
  const isDuration = (cell: string): boolean => looksNumeric(cell) && cell[0] !== "-";
  return count >= 2 && count <= MOST_ENDINGS && distinctValues(time).every(isDuration);
}
