// Many rows travel as one JSON value, so that a whole batch is one statement with a fixed text.
import { getTableColumns, type Table } from "drizzle-orm";

export type JsonRow = Record<string, unknown>;

/** Renames fields to their columns, for `json_populate_record`. Absent fields stay absent. */
export function toJsonRow<T extends Table>(table: T, row: Partial<T["$inferSelect"]>): JsonRow {
  const columns = getTableColumns(table);
  const json: JsonRow = {};
  for (const field in row) json[columns[field].name] = row[field];
  return json;
}

export function encodeRows<T extends Table>(table: T, rows: readonly T["$inferSelect"][]): string {
  const columns = Object.entries(getTableColumns(table));
  // A batch's rows share one Date, and spelling it is dearer than all the rest of a row.
  const spelt = new Map<Date, string>();
  const spell = (date: Date): string =>
    spelt.get(date) ?? (spelt.set(date, date.toISOString()).get(date) as string);
  return JSON.stringify(
    rows.map((row) => {
      const json: JsonRow = {};
      for (const [field, { name }] of columns) {
        const value: unknown = row[field];
        json[name] = value instanceof Date ? spell(value) : value;
      }
      return json;
    }),
  );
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
