import { type Column, getTableColumns, type SQL, sql, type Table } from "drizzle-orm";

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
