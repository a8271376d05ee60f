import { Problems } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { codesFor } from "../cells/missing-codes.ts";
import { fileError, place, throwIfAny } from "../problems.ts";
import type { ReadOptions } from "../settings.ts";
import { decode } from "./decode.ts";
import { readPlatformRows } from "./platforms.ts";
import { type FileRecord, splitRecords } from "./records.ts";
import { type Column, selectRows, type Table } from "./table.ts";
import { rowsWhere } from "./where.ts";

const HEADER_SEARCH_ROWS = 50;
const SUMMARY_LABEL = /^((grand )?totals?|sum|mean|average):?$/i;

export function parseTable(bytes: Uint8Array, file: string, options: ReadOptions = {}): Table {
  const notes: string[] = [];
  const text = decode(bytes, file, options.encoding, notes);
  const { delimiter, records: all } = splitRecords(text, file, options.delimiter);
  if (all.length === 0) throw fileError(file, "The file is empty.");

  const headerIndex = findHeader(all, file, options.headerRow);
  const header = all[headerIndex];
  if (headerIndex > 0 && options.headerRow === undefined) {
    notes.push(`Row ${header.row} was taken as the header. If it is not, pass --header-row.`);
  }
  const { records, bookkeeping, id } = readPlatformRows(header.cells, all.slice(headerIndex + 1), notes);
  if (records.length === 0) {
    throw fileError(file, [`There are no rows below the header in row ${header.row}.`, ...notes].join(" "));
  }
  checkShape(header, records, file);

  const columns: Column[] = header.cells
    .map((name, index) => ({
      name,
      cells: records.map(({ cells }) => cells[index]),
      bookkeeping: bookkeeping.includes(index) || /^Unnamed: \d+$/.test(name),
      isPlatformId: index === id,
      missingCodes: [],
      realValues: [],
    }))
    .filter(({ name }) => name !== "");
  const rows = records.map(({ row }) => row);
  const table = { file, columns, rows, delimiter, decimal: options.decimal, notes, readAs: new Map() };
  for (const column of columns) {
    column.missingCodes = codesFor(table, column, options.missing, "--missing");
    column.realValues = codesFor(table, column, options.notMissing, "--not-missing");
  }
  return options.where?.length ? selectRows(table, rowsWhere(table, options.where)) : table;
}

/** Titles and comments fill a cell or two; the header is the first row that fills most of the table's width. */
function findHeader(records: FileRecord[], file: string, headerRow: number | undefined): number {
  if (headerRow !== undefined) {
    const index = records.findIndex(({ row }) => row === headerRow);
    if (index < 0) throw fileError(file, `--header-row names row ${headerRow}, which is empty.`);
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
function checkShape(header: FileRecord, records: FileRecord[], file: string): void {
  const problems = new Problems();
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
      problems.add(
        place(row),
        `The header in row ${header.row} has ${width} cells, and this row ${cells.length}. ${advice}`,
      );
    } else if (unnamed >= 0) {
      const advice = "Name the column, look for a stray separator, or pass --header-row.";
      const message = `${quote(cells[unnamed])} has no column name above it in row ${header.row}. ${advice}`;
      problems.add(`${place(row)}, column ${unnamed + 1}`, message);
    }
  }
  const last = records[records.length - 1];
  const label = last.cells[0];
  if (SUMMARY_LABEL.test(label) && records.every((other) => other === last || other.cells[0] !== label)) {
    problems.add(place(last.row), `${quote(label)} begins a summary, not a participant. Delete the row.`);
  }
  throwIfAny(file, problems.fields);
}
