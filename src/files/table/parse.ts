import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { joined, type Message, pass, say, setting } from "../messages.ts";
import { FileProblems, refusal } from "../problems.ts";
import type { FileOptions, ListName } from "../settings.ts";
import { readPlatformRows } from "./platforms.ts";
import { decode, type FileRecord, splitRecords } from "./records.ts";
import { type Column, namedColumn, selectRows, type Table } from "./table.ts";
import { valueKey } from "./values.ts";
import { rowsWhere } from "./where.ts";

const HEADER_SEARCH_ROWS = 50;
const SUMMARY_LABEL = /^((grand )?totals?|sum|mean|average):?$/i;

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

  const table = { columns, rows, delimiter, decimal: options.decimal, notes, readAs: new Map() };
  for (const column of columns) {
    column.missingCodes = codesFor(table, column, options, "missing");
    column.realValues = codesFor(table, column, options, "notMissing");
  }
  return options.where?.length ? selectRows(table, rowsWhere(table, options.where)) : table;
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
function codesFor(table: Table, column: Column, options: FileOptions, option: ListName): string[] {
  return (options[option] || []).flatMap((value) => {
    const [, name, list = value] = /^([^=]+)=(.*)$/s.exec(value) ?? [];
    if (name !== undefined && namedColumn(table, name.trim(), option) !== column) return [];
    // A code in words may hold a comma of its own.
    const codes = [...splitList(list), ...(/\p{L}/u.test(list) ? [list] : [])];
    return codes.map(valueKey).filter(Boolean);
  });
}
