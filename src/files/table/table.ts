import type { DecimalMark } from "../settings.ts";

export interface Column {
  name: string;
  /** Trimmed text, one cell per data row. */
  cells: string[];
  /** Added by a platform such as Qualtrics rather than by the study. */
  bookkeeping: boolean;
  isPlatformId: boolean;
  /** What `--missing` and `--not-missing` name for this column, as value keys. */
  missingCodes: string[];
  realValues: string[];
}

export interface Table {
  file: string;
  columns: Column[];
  /** Where each data row stands in the file. */
  rows: number[];
  delimiter: string;
  decimal: DecimalMark | undefined;
  /** What was assumed or left out, for the user to see. */
  notes: string[];
  /** What an upload's reader took each column for, by its name, for the user to see. */
  readAs: Map<string, string>;
}

/** The table with the given data rows only, in the given order. */
export function selectRows(table: Table, positions: readonly number[]): Table {
  const select = <Cell>(cells: Cell[]): Cell[] => positions.map((position) => cells[position]);
  const columns = table.columns.map((column) => ({ ...column, cells: select(column.cells) }));
  return { ...table, rows: select(table.rows), columns };
}
