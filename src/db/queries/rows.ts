// Rows of several tables travel as JSON values, so that a whole batch is one statement.

import { type Column, getTableColumns, type SQL, sql, type Table } from "drizzle-orm";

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

/**
 * An insert of the rows, ending in a `select` that can take a `where`. Each column is one parameter with a line per row, or a
 * single value where all rows agree, which Postgres reads much faster than rows of JSON.
 * So no text may be empty or hold a line break, and the rows must differ in some column.
 */
export function bulkInsert<T extends Table>(table: T, rows: readonly T["$inferSelect"][]): SQL {
  const columns = Object.entries(getTableColumns(table));
  const values = columns.map(([field, column]) => {
    const type = sql.raw(column.getSQLType());
    const first: unknown = rows[0][field];
    if (rows.every((row) => row[field] === first)) return sql`${spell(column, first)}::${type}`;
    const lines = rows.map((row) => spell(column, row[field]) ?? "").join("\n");
    return sql`unnest(string_to_array(${lines}, chr(10), ''))::${type}`;
  });
  const names = columns.map(([, { name }]) => sql.identifier(name));
  return sql`insert into ${table} (${sql.join(names, sql`, `)}) select ${sql.join(values, sql`, `)}`;
}

function spell(column: Column, value: unknown): string | null {
  if (value === null) return null;
  if (value === "" || (typeof value === "string" && value.includes("\n"))) {
    throw new Error(`A value of ${column.name} does not fit on one line.`);
  }
  return String(column.mapToDriverValue(value));
}
