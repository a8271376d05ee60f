import { Problems } from "../../core/errors.ts";
import { kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";
import { eventParser } from "../../core/outcomes/parse-observation.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { areIntact, readIds, requireIdColumn } from "../cells/ids.ts";
import { isCode, readMeasurements } from "../cells/missing-codes.ts";
import { listsByOutcome, valuesByOutcome } from "../outcomes/by-outcome.ts";
import { columnsOf, describeOutcomes } from "../outcomes/columns.ts";
import { readObservations, readResponses } from "../outcomes/observations.ts";
import { fileError, place, throwIfAny } from "../problems.ts";
import type { OutcomeOptions } from "../settings.ts";
import { checkDistinct, findColumn, listColumns, namedColumn, requireRole } from "../table/columns.ts";
import { type Column, selectRows, type Table } from "../table/table.ts";
import { mergeRepeats, type RepeatOptions } from "./event-repeats.ts";
import { type EventTime, readEventTimes, type TimeOptions } from "./event-times.ts";
import type { MappingOptions } from "./mapped-columns.ts";
import { findParts, type Part } from "./parts.ts";

export interface ValueOptions extends OutcomeOptions, MappingOptions, TimeOptions, RepeatOptions {
  id?: string;
  eventId?: string;
  /** Each event adds 1. */
  count?: boolean;
}

interface Row<Input> {
  row: number;
  input: Input & { externalId: string; outcome: string; exposure?: number | null };
}

type ResponseRow = Row<{ value: number | string; censored: boolean | null }>;
export type EventRow = Row<{ eventId: string; value?: number | null; occurredAt?: string }> & {
  time?: EventTime;
  merged?: number[];
};

/** A file's responses as the API takes them. A row without one needs no valid id: surveys list the screened out, too. */
export function readResponseRows(
  whole: Table,
  outcomes: readonly Outcome[],
  options: ValueOptions,
): ResponseRow[] {
  const problems = new Problems();
  const parts = findParts(whole, outcomes, options, false);
  const rows = parts.flatMap((part, at) => {
    const { table, outcome } = part;
    const value = part.value ?? missingColumn(part, "");
    const id = requireIdColumn(table, options.id);
    const source = {
      value,
      declared: outcome,
      headers: { exposure: beside(part, "exposure"), censored: beside(part, "censored") },
    };
    const [columns] = describeOutcomes(table, [source], settingsOf(parts, at, options));
    checkDistinct(table, [id, ...columnsOf(columns)]);
    noteColumns(part, {
      Id: id,
      Outcome: value,
      Exposure: columns.exposure,
      Censoring: columns.censoring?.column,
    });
    const observations = readObservations(table, columns, problems);
    const seen = observations.flatMap((observation, position) =>
      observation ? { position, ...observation } : [],
    );
    const answered = selectRows(
      table,
      seen.map(({ position }) => position),
    );
    const ids = readIds(answered, requireIdColumn(answered, id.name), problems);
    return seen.map(({ position, value, ...rest }, index) => ({
      row: table.rows[position],
      input: {
        externalId: ids[index],
        outcome: outcome.name,
        value: outcome.levels?.[value] ?? value,
        ...rest,
      },
    }));
  });
  return inFileOrder(whole, rows, problems, "response");
}

/** A file's events as the API takes them. */
export function readEventRows(whole: Table, outcomes: readonly Outcome[], options: ValueOptions): EventRow[] {
  if (options.event || options.censored) throw fileError(whole.file, "A tracked outcome is never censored.");
  if (options.success || options.blank)
    throw fileError(
      whole.file,
      "Each row is an event, so --success and --blank do not apply. Pick rows with --where.",
    );
  const problems = new Problems();
  const parts = findParts(whole, outcomes, options, true);
  const rows = parts.flatMap((part, at) => {
    const { table, outcome, isAlone } = part;
    const kind = kindOf(outcome.type);
    const value = options.count ? undefined : part.value;
    if (!value && !options.count && kind.events === "amounts")
      missingColumn(part, " To add 1 for each row, pass --count.");
    const [exposureName] = settingsOf(parts, at, options).exposure ?? [];
    const usual = kind.beside === "exposure" ? findColumn(table, beside(part, "exposure")) : undefined;
    const exposure = exposureName === undefined ? usual : namedColumn(table, exposureName, "--exposure");
    const [id, eventId] = [
      requireIdColumn(table, options.id),
      requireRole(table, "event-id", options.eventId),
    ];
    noteColumns(part, { Id: id, "Event id": eventId, Outcome: value, Exposure: exposure });
    const ids = readIds(table, id, problems, true);
    areIntact(table, eventId, problems);
    const values = value && readResponses(table, value, problems);
    const exposures = exposure && readMeasurements(table, exposure, problems);
    const parse = eventParser(outcome);
    const seen = new Set<string>();
    return table.rows.flatMap((row, index) => {
      const key = JSON.stringify([ids[index], eventId.cells[index]]);
      // A shop's export may give an order's total on its first line only.
      if (seen.has(key) && value && isBlank(value, index) && !exposures?.[index]) return [];
      seen.add(key);
      const event = { value: values?.[index], exposure: exposures?.[index] };
      // A no is the lack of an event, and so is a blank where each outcome has a column.
      if ((kind.events === "once" && event.value === 0) || (!isAlone && event.value === null)) return [];
      const refuse = (column: Column | undefined, message: string): void =>
        problems.add(place(row, column?.name), message);
      if (isMissing(eventId.cells[index])) refuse(eventId, "The event has no id.");
      if (value && isBlank(value, index) && kind.events !== "once") refuse(value, "The event has no value.");
      const found = new Problems();
      parse(event, found);
      for (const { path, message } of found.fields) refuse(path === "exposure" ? exposure : value, message);
      return {
        row,
        input: { externalId: ids[index], outcome: outcome.name, eventId: eventId.cells[index], ...event },
      };
    });
  });
  const events = mergeRepeats(whole, inFileOrder(whole, rows, problems, "event"), outcomes, options);
  const times = readEventTimes(
    whole,
    events.map(({ row }) => row),
    options,
  );
  if (!times) return events;
  return events.map((event, at) => ({
    ...event,
    input: { ...event.input, occurredAt: times[at].likely },
    time: times[at],
  }));
}

function noteColumns({ table, outcome }: Part, columns: Record<string, Column | undefined>): void {
  for (const [use, column] of Object.entries(columns)) {
    if (!column) continue;
    // In a file with a row for each outcome, one column holds the values of several.
    const named = `${table.readAs.get(column.name)?.concat(",") ?? "Outcome:"} ${outcome.name}`;
    table.readAs.set(column.name, use === "Outcome" ? named : use);
  }
}

/** The options' settings for one part. */
function settingsOf(parts: Part[], at: number, options: OutcomeOptions): OutcomeOptions {
  const names = parts.map(({ outcome }) => outcome.name);
  const { file } = parts[at].table;
  const own = (option: "exposure" | "event" | "censored" | "success"): string[] =>
    listsByOutcome(file, names, `--${option}`, options[option])[at];
  const blank = valuesByOutcome(file, names, "--blank", options.blank, true)[at];
  return {
    exposure: own("exposure").slice(-1),
    event: own("event"),
    censored: own("censored"),
    success: own("success"),
    blank: blank === undefined ? [] : [blank],
  };
}

function isBlank(column: Column, index: number): boolean {
  return isMissing(column.cells[index]) || isCode(column, column.cells[index]);
}

function beside({ table, outcome, isAlone }: Part, what: "exposure" | "censored"): string {
  const own = `${outcome.name}_${what}`;
  return isAlone && !findColumn(table, own) ? what : own;
}

function missingColumn({ table, outcome }: Part, advice: string): never {
  const cause = `There is no response column for the outcome ${quote(outcome.name)}. Name it with --response or --column.`;
  throw fileError(table.file, `${cause}${advice} ${listColumns(table)}`);
}

function inFileOrder<Item extends { row: number }>(
  table: Table,
  rows: Item[],
  problems: Problems,
  what: string,
): Item[] {
  throwIfAny(table.file, problems.fields);
  if (rows.length === 0) throw fileError(table.file, `The file holds no ${what}.`);
  return rows.sort((a, b) => a.row - b.row);
}
