import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import {
  FileError,
  FileProblems,
  joined,
  type Message,
  pass,
  quoteAll,
  refusal,
  say,
  setting,
} from "../messages.ts";
import type { FileOptions, ListName } from "../settings.ts";
import { readPlatformRows } from "./platforms.ts";
import { decode, type FileRecord, splitRecords } from "./records.ts";
import { type Column, Table } from "./table.ts";
import { valueKey } from "./values.ts";

const HEADER_SEARCH_ROWS = 50;
const SUMMARY_LABEL = /^((grand )?totals?|sum|mean|average):?$/i;

interface Condition {
  column: Column;
  negated: boolean;
  /** The cells, as written, that the condition's values name. */
  named: Set<string>;
}

export function parseTable(bytes: Uint8Array, options: FileOptions = {}): Table {
  const notes: Message[] = [];
  const text = decode(bytes, options.encoding, notes);
  const { delimiter, records: all } = splitRecords(text, options.delimiter);
  if (all.length === 0) throw refusal`The file is empty.`;

  const headerIndex = findHeader(all, options.headerRow);
  const header = all[headerIndex];
  if (headerIndex > 0 && options.headerRow === undefined) {
    notes.push(say`Row ${header.row} was taken as the header. If it is not, ${pass("headerRow")}.`);
  }
  const { records, bookkeeping, id } = readPlatformRows(header.cells, all.slice(headerIndex + 1), notes);
  if (records.length === 0) {
    throw refusal`There are no rows below the header in row ${header.row}. ${joined(notes)}`;
  }
  checkShape(header, records);

  const rows = records.map(({ row }) => row);
  const columns: Column[] = header.cells
    .map((name, index) => ({
      name,
      cells: records.map(({ cells }) => cells[index]),
      rows,
      bookkeeping: bookkeeping.includes(index) || /^Unnamed: \d+$/.test(name),
      isPlatformId: index === id,
      missingCodes: [],
      realValues: [],
    }))
    .filter(({ name }) => name !== "");

  const table = new Table(columns, rows, delimiter, options, notes);
  for (const column of columns) {
    column.missingCodes = codesFor(table, column, "missing");
    column.realValues = codesFor(table, column, "notMissing");
  }
  return options.where?.length ? table.select(rowsWhere(table)) : table;
}

/** Titles and comments fill a cell or two; the header is the first row that fills most of the table's width. */
function findHeader(records: FileRecord[], headerRow: number | undefined): number {
  if (headerRow !== undefined) {
    const index = records.findIndex(({ row }) => row === headerRow);
    if (index < 0) throw refusal`${setting("headerRow")} names row ${headerRow}, which is empty.`;
    return index;
  }
  const top = records.slice(0, HEADER_SEARCH_ROWS);
  const filled = top.map(({ cells }) => (cells[0].startsWith("# ") ? 0 : cells.filter(Boolean).length));
  const widest = Math.max(...filled);
  const index = filled.findIndex((count) => count > widest / 2);
  // A header may begin like a comment ("# of visits"); a comment does not span the table.
  const spanning = top.findIndex(({ cells }) => widest > 2 && cells.filter(Boolean).length === widest);
  return Math.max(0, spanning >= 0 ? Math.min(index, spanning) : index);
}

/** A row of another length has lost or gained a separator, so its values may stand under the wrong names. */
function checkShape(header: FileRecord, records: FileRecord[]): void {
  const problems = new FileProblems();
  const named = header.cells.findLastIndex(Boolean) + 1;
  const first = records[0].cells.length;
  const uniform = first >= named && records.every(({ cells }) => cells.length === first);
  const width = uniform ? first : header.cells.length;
  for (const { row, cells } of records) {
    // R and pandas write row numbers in a first column without a name.
    const unnamed = cells.findIndex((cell, index) => index > 0 && cell !== "" && !header.cells[index]);
    if (cells.length !== width) {
      const advice =
        cells.length > width
          ? "Put quotes around a value that contains the separator."
          : "An empty value still needs its separator.";
      const message = `The header in row ${header.row} has ${width} cells, and this row ${cells.length}.`;
      problems.add({ row, message: `${message} ${advice}` });
    } else if (unnamed >= 0) {
      const message = say`${quote(cells[unnamed])} has no column name above it in row ${header.row}. Name the
        column, look for a stray separator, or ${pass("headerRow")}.`;
      problems.add({ row, place: `column ${unnamed + 1}`, message });
    }
  }
  const last = records[records.length - 1];
  const label = last.cells[0];
  if (SUMMARY_LABEL.test(label) && records.every((other) => other === last || other.cells[0] !== label)) {
    const message = `${quote(label)} begins a summary, not a participant. Delete the row.`;
    problems.add({ row: last.row, message });
  }
  problems.throwIfAny();
}

/** The keys of the codes that an option gives one column. Each value is `codes` or `column=codes`. */
function codesFor(table: Table, column: Column, option: ListName): string[] {
  return (table.options[option] || []).flatMap((value) => {
    const [, name, list = value] = /^([^=]+)=(.*)$/s.exec(value) ?? [];
    if (name !== undefined && table.require(name.trim(), option) !== column) return [];
    // A code in words may hold a comma of its own.
    const codes = [...splitList(list), ...(/\p{L}/u.test(list) ? [list] : [])];
    return codes.map(valueKey).filter(Boolean);
  });
}

/** Positions of the rows that meet every `column=values` and `column!=values`. One column's values add up. */
function rowsWhere(table: Table): number[] {
  const all = (table.options.where ?? []).map((text) => parseCondition(table, text));
  const isNamed = ({ column, negated }: Condition, position: number): boolean =>
    all.some(
      (one) => one.column === column && one.negated === negated && one.named.has(column.cells[position]),
    );
  const kept = [...table.rows.keys()].filter((position) =>
    all.every((condition) => isNamed(condition, position) !== condition.negated),
  );
  if (kept.length === 0) throw refusal`No row meets every ${setting("where")}.`;
  table.note`${setting("where")} kept ${kept.length} of ${table.rows.length} rows.`;
  return kept;
}

function parseCondition(table: Table, text: string): Condition {
  const [, name, negation, list] = /^([^=]*[^=!<>])(!?)==?(.*)$/s.exec(text) ?? [];
  if (name === undefined) {
    throw refusal`${setting("where")} takes column=value or column!=value, not ${quote(text)}.`;
  }
  const column = table.require(name.trim(), "where");
  const written = [...new Set(column.cells)];
  const byKey = Map.groupBy(written, valueKey);
  const isOneValue = written.includes(list.trim()) || (/\p{L}/u.test(list) && byKey.has(valueKey(list)));
  // An empty item stands for the missing cells.
  const items = [...splitList(list, written), ...(/(^|,)\s*(,|$)/.test(list) ? [""] : [])];
  const named = (isOneValue ? [list] : items).flatMap((value) => {
    const cells = value.trim() === "" ? written.filter(isMissing) : (byKey.get(valueKey(value)) ?? []);
    if (cells.length > 0) return cells;
    const message = say`${setting("where")} names ${quote(value.trim())}, and column ${quote(column.name)} has
      only ${quoteAll(written, 10)}.`;
    // A script may well leave out a value that today's file lacks.
    if (!negation) throw new FileError(message);
    table.notes.push(message);
    return [];
  });
  return { column, negated: negation === "!", named: new Set(named) };
}
