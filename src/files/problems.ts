import { type FieldError, FlymatchError } from "../core/errors.ts";
import { quote } from "../core/text/names.ts";

const PROBLEMS_SHOWN = 20;

export function quoteAll(texts: readonly string[], shown = 30): string {
  const rest = texts.length > shown ? ` and ${texts.length - shown} more` : "";
  return texts.slice(0, shown).map(quote).join(", ") + rest;
}

/** A file's text as one argument of a suggested command, safe to paste into a shell. */
export function shellWord(text: string): string {
  return /^[\p{L}\d_.,=+:/-]+$/u.test(text)
    ? text
    : `'${text.replace(/\p{Cc}/gu, " ").replaceAll("'", "'\\''")}'`;
}

/** Rows count from 1 at the top of the file, as a spreadsheet shows them. */
export function place(row: number, column?: string): string {
  return column === undefined ? `row ${row}` : `row ${row}, column ${quote(column)}`;
}

export function fileError(file: string, message: string): FlymatchError {
  return new FlymatchError("BAD_USER_INPUT", `${file}: ${message}`);
}

/** One error for all of a file's bad cells, a line each, from the top down. */
export function throwIfAny(file: string, fields: readonly FieldError[]): void {
  if (fields.length === 0) return;
  const rowOf = ({ path }: FieldError): number => Number(/^row (\d+)/.exec(path)?.[1] ?? 0);
  // Several outcomes may share a column, and each reports its bad cells.
  const distinct = new Map(fields.map((field) => [`${field.path} ${field.message}`, field]));
  const sorted = [...distinct.values()].sort((a, b) => rowOf(a) - rowOf(b));
  // One cause that fills a column is told once, so that it does not crowd out the others.
  const alike = Map.groupBy(sorted, ({ path, message }) => `${path.replace(/^row \d+/, "")} ${message}`);
  const told = [...alike.values()]
    .flatMap((same) => (same.length > PROBLEMS_SHOWN ? [same] : same.map((field) => [field])))
    .sort(([a], [b]) => rowOf(a) - rowOf(b));
  const lines = told
    .slice(0, PROBLEMS_SHOWN)
    .map(
      ([{ path, message }, ...rest]) =>
        `  ${path}: ${message}${rest.length > 0 ? ` The same goes for ${rest.length} more rows.` : ""}`,
    );
  if (told.length > lines.length) lines.push(`  and ${told.slice(lines.length).flat().length} more`);
  const heading = `${file} has ${sorted.length === 1 ? "a problem" : `${sorted.length} problems`}:`;
  throw new FlymatchError("BAD_USER_INPUT", [heading, ...lines].join("\n"), { fields: sorted });
}

/** The API's path `subjects.3.covariates.age` as the row of item 3. */
export function locate(path: string, items: readonly { row: number }[]): string {
  const position = /^(?:subjects|responses)\.(\d+)/.exec(path)?.[1];
  return position === undefined ? path : place(items[Number(position)].row);
}
