// Rows of several tables travel as JSON values, so that a whole batch is one statement.
import { getTableColumns, type Table } from "drizzle-orm";

export type JsonRow = Record<string, unknown>;

/** Renames fields to their columns, for `json_populate_recordset`. */
export function toJsonRow<T extends Table>(table: T, row: T["$inferSelect"]): JsonRow {
  const columns = getTableColumns(table);
  const json: JsonRow = {};
  for (const field in row) json[columns[field].name] = row[field];
  return json;
}

/** Reads what `to_json` made of a row. */
export function fromJsonRow<T extends Table>(table: T, json: JsonRow): T["$inferSelect"] {
  const columns = getTableColumns(table);
  const row: JsonRow = {};
  for (const field in columns) {
    const value = json[columns[field].name];
    row[field] = value === null ? null : columns[field].mapFromDriverValue(value);
  }
  return row;
}
