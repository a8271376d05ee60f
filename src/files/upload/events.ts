import { Problems } from "../../core/errors.ts";
import { addDecimals, kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";
import { eventParser } from "../../core/outcomes/parse-observation.ts";
import { quote } from "../../core/text/names.ts";
import { count, counted } from "../../core/text/numbers.ts";
import { isMissing } from "../../core/text/values.ts";
import { areIntact, readIds, requireIdColumn } from "../cells/ids.ts";
import { readMeasurements, readResponses } from "../cells/numbers.ts";
import { type Message, pass, refusal, say, setting } from "../messages.ts";
import { SETTINGS } from "../settings.ts";
import type { Table } from "../table/table.ts";
import { lacksValue } from "../table/values.ts";
import { withTimes } from "./event-times.ts";
import { beside, findParts, inFileOrder, missingColumn, noteColumns, type Row } from "./parts.ts";

export interface EventInput {
  externalId: string;
  outcome: string;
  eventId: string;
  value?: number | null;
  exposure?: number | null;
  occurredAt?: string;
}

type EventRow = Row<EventInput>;

/** A file's events as the API takes them. */
export function readEventRows(whole: Table, outcomes: readonly Outcome[]): EventRow[] {
  const { options } = whole;
  if (options.event || options.censored) throw refusal`A tracked outcome is never censored.`;
  if (options.success || options.blank)
    throw refusal`Each row is an event, so ${setting("success")} and ${setting("blank")} do not apply. Pick
      rows with ${setting("where")}.`;

  const rows = findParts(whole, outcomes, true).flatMap((part) => {
    const { table, outcome, isAlone } = part;
    const kind = kindOf(outcome.type);
    const value = options.count ? undefined : part.value;
    if (!value && !options.count && kind.events === "amounts")
      missingColumn(part, say` To add 1 for each row, ${pass("count")}.`);
    const exposureName = part.settings.exposure;
    const usual = kind.beside === "exposure" ? table.find(beside(part, "exposure")) : undefined;
    const exposure = exposureName === undefined ? usual : table.require(exposureName, "exposure");
    const id = requireIdColumn(table);
    const eventId = table.requireRole("eventId");
    noteColumns(part, { Id: id, [SETTINGS.eventId.label]: eventId, Outcome: value, Exposure: exposure });
    const ids = readIds(table, id, true);
    areIntact(table, eventId);
    const values = value && readResponses(table, value);
    const exposures = exposure && readMeasurements(table, exposure);
    const parse = eventParser(outcome);
    const seen = new Set<string>();
    return table.rows.flatMap((row, index) => {
      const key = JSON.stringify([ids[index], eventId.cells[index]]);
      const isBlank = value && lacksValue(value, value.cells[index]);
      // A shop's export may give an order's total on its first line only.
      if (seen.has(key) && isBlank && !exposures?.[index]) return [];
      seen.add(key);
      const event = { value: values?.[index], exposure: exposures?.[index] };
      // A no is the lack of an event, and so is a blank where each outcome has a column.
      if ((kind.events === "once" && event.value === 0) || (!isAlone && event.value === null)) return [];
      if (isMissing(eventId.cells[index])) table.report(eventId, index, "The event has no id.");
      if (isBlank && kind.events !== "once") table.report(value, index, "The event has no value.");
      const found = new Problems();
      parse(event, found);
      for (const { path, message } of found.fields) {
        const column = path === "exposure" ? exposure : value;
        table.problems.add({ row, place: column && `column ${quote(column.name)}`, message });
      }
      return {
        row,
        input: { externalId: ids[index], outcome: outcome.name, eventId: eventId.cells[index], ...event },
      };
    });
  });
  const events = mergeRepeats(whole, inFileOrder(whole, rows, "event"), outcomes);
  const timed = withTimes(whole, events);
  const untimed = new Set(timed.flatMap(({ input }) => (input.occurredAt ? [] : input.outcome)));
  const windowed = outcomes.find(({ name, windowHours }) => windowHours && untimed.has(name));
  if (windowed && !options.ignoreTimes)
    throw refusal`The outcome ${quote(windowed.name)} has a window, so its events need their times. Name their
      column with ${setting("at")}. If they all happened just now, ${pass("ignoreTimes")}.`;
  return timed;
}

/** One row for each event. The server counts an event's id once, so it would drop the others. */
function mergeRepeats(table: Table, rows: EventRow[], outcomes: readonly Outcome[]): EventRow[] {
  const { sumRepeats, countOnce } = table.options;
  if (sumRepeats && countOnce)
    throw refusal`Choose either ${setting("sumRepeats")} or ${setting("countOnce")}.`;
  const keyOf = ({ input }: EventRow): string =>
    JSON.stringify([input.externalId, input.outcome, input.eventId.normalize("NFC")]);
  const events = [...Map.groupBy(rows, keyOf).values()];
  const isYesOrNo = ({ input }: EventRow): boolean =>
    outcomes.some(({ name, type }) => name === input.outcome && kindOf(type).events === "once");
  const merged = events.map((parts) => {
    const [first, ...later] = parts;
    if (later.length === 0) return first;
    const input = sumRepeats && !isYesOrNo(first) ? added(parts) : first.input;
    return { row: first.row, input, merged: later.map(({ row }) => row) };
  });
  if (sumRepeats) return merged;

  const repeated = events.filter(([first, second]) => second && !isYesOrNo(first));
  const refuse = (found: EventRow[][], fault: string, advice: Message): void => {
    if (found.length === 0) return;
    const [[{ row, input }, second]] = found;
    const [column] = [...table.readAs].find(([, use]) => use === SETTINGS.eventId.label) ?? [];
    const others = found.length > 1 ? ` So it is with ${counted(found.length - 1, "other event")}.` : "";
    throw refusal`In column ${quote(column)}, ${quote(input.eventId)} of row ${second.row} is also in row
      ${row}, ${fault}.${others} If the rows are parts of one event, such as an order's line items,
      ${pass("sumRepeats")}. ${advice}`;
  };
  const differ = ([first, ...later]: EventRow[]): boolean =>
    later.some(({ input }) => input.value !== first.input.value || input.exposure !== first.input.exposure);
  refuse(repeated.filter(differ), "with another value", "If not, give each its own id.");
  if (countOnce) return merged;

  const positions = new Map(table.rows.map((row, index) => [row, index]));
  const cellsOf = ({ row }: EventRow): string =>
    JSON.stringify(table.columns.map(({ cells }) => cells[positions.get(row) as number]));
  // A row that was copied whole is one event. Two items of one price look like an order's total on each of its lines.
  const unclear = repeated.filter((parts) => parts[0].input.value && new Set(parts.map(cellsOf)).size > 1);
  const advice = say`If each row holds the whole event's value, ${pass("countOnce")}.`;
  refuse(unclear, "with the same value", advice);
  if (repeated.length > 0)
    table.note`Events that are in several rows count once: ${count(repeated.length)}. To add the rows up,
      ${pass("sumRepeats")}.`;
  return merged;
}

function added(parts: EventRow[]): EventInput {
  const [{ input }] = parts;
  const sum = (of: (part: EventInput) => number): number =>
    parts.reduce((total, part) => addDecimals(total, of(part.input)), 0);
  const hasExposure = parts.some((part) => part.input.exposure != null);
  const exposure = hasExposure ? sum((part) => part.exposure ?? 0) : input.exposure;
  return { ...input, value: sum((part) => part.value ?? 1), exposure };
}
