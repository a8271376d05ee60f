import { addDecimals, kindOf, type Outcome } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { count, counted } from "../../core/text/numbers.ts";
import { fileError } from "../problems.ts";
import type { Table } from "../table/table.ts";
import type { EventRow } from "./values.ts";

export interface RepeatOptions {
  /** Rows that share an event's id are its parts, as an order's line items are. */
  sumRepeats?: boolean;
  /** Each of such rows holds the whole event's value. */
  countOnce?: boolean;
}

/** One row for each event. The server counts an event's id once, so it would drop the others. */
export function mergeRepeats(
  table: Table,
  rows: EventRow[],
  outcomes: readonly Outcome[],
  { sumRepeats, countOnce }: RepeatOptions,
): EventRow[] {
  if (sumRepeats && countOnce) throw fileError(table.file, "Choose either --sum-repeats or --count-once.");
  const events = [
    ...Map.groupBy(rows, ({ input }) =>
      JSON.stringify([input.externalId, input.outcome, input.eventId.normalize("NFC")]),
    ).values(),
  ];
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
  const refuse = (found: EventRow[][], fault: string, advice: string): void => {
    if (found.length === 0) return;
    const [[{ row, input }, second]] = found;
    const [column] = [...table.readAs].find(([, use]) => use === "Event id") ?? [];
    const others = found.length > 1 ? ` So it is with ${counted(found.length - 1, "other event")}.` : "";
    throw fileError(
      table.file,
      `In column ${quote(column)}, ${quote(input.eventId)} of row ${second.row} is also in row ${row}, ${fault}.${others} ` +
        `If the rows are parts of one event, such as an order's line items, pass --sum-repeats. ${advice}`,
    );
  };
  const differ = ([first, ...later]: EventRow[]): boolean =>
    later.some(({ input }) => input.value !== first.input.value || input.exposure !== first.input.exposure);
  refuse(repeated.filter(differ), "with another value", "If not, give each its own id.");

  const positions = new Map(table.rows.map((row, index) => [row, index]));
  const cellsOf = ({ row }: EventRow): string =>
    JSON.stringify(table.columns.map(({ cells }) => cells[positions.get(row) as number]));
  // A row that was copied whole is one event. Two items of one price look like an order's total on each of its lines.
  const unclear = repeated.filter((parts) => parts[0].input.value && new Set(parts.map(cellsOf)).size > 1);
  if (!countOnce)
    refuse(unclear, "with the same value", "If each row holds the whole event's value, pass --count-once.");
  if (!countOnce && repeated.length > 0)
    table.notes.push(
      `Events that are in several rows count once: ${count(repeated.length)}. To add the rows up, pass --sum-repeats.`,
    );
  return merged;
}

function added(parts: EventRow[]): EventRow["input"] {
  const [{ input }] = parts;
  const sum = (of: (part: EventRow["input"]) => number): number =>
    parts.reduce((total, part) => addDecimals(total, of(part.input)), 0);
  const hasExposure = parts.some((part) => part.input.exposure != null);
  const exposure = hasExposure ? sum((part) => part.exposure ?? 0) : input.exposure;
  return { ...input, value: sum((part) => part.value ?? 1), exposure };
}
