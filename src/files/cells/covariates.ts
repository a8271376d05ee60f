import { covariateParser } from "../../core/covariates/parse-covariates.ts";
import { levelParser } from "../../core/covariates/parse-level.ts";
import type { Covariate } from "../../core/covariates/types.ts";
import { Problems } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { fileError, place, quoteAll } from "../problems.ts";
import { findCovariateColumn, listColumns } from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
import { labelKey } from "./labels.ts";
import { readMeasurements, withoutCodes } from "./missing-codes.ts";

export type CovariateCell = number | string | null;
export type CovariateRecord = Record<string, CovariateCell>;

/** The column of each declared covariate. An optional one may not be absent either: that is usually a misnamed header. */
export function declaredColumns(
  table: Table,
  covariates: readonly Covariate[],
  advice: string,
  find = (name: string): Column | undefined => findCovariateColumn(table, name),
): Column[] {
  const columns = covariates.map(({ name }) => find(name));
  const absent = covariates.filter((_, index) => !columns[index]).map(({ name }) => name);
  if (absent.length === 0) return columns.filter((column) => column !== undefined);
  throw fileError(
    table.file,
    `The trial's covariates include ${quoteAll(absent)}, and the file has no such column. ${advice} ${listColumns(table)}`,
  );
}

/** A column's cells as the API takes them, each checked against the covariate's declaration unless `isErased`. */
export function readDeclared(
  table: Table,
  column: Column,
  covariate: Covariate,
  problems: Problems,
  isErased: readonly boolean[] = [],
): CovariateCell[] {
  const unreadable = new Problems();
  const cells =
    covariate.type === "NUMERIC"
      ? readMeasurements(table, column, unreadable)
      : readLabels(table, withoutCodes(table, column), covariate);
  const reported = new Set(unreadable.fields.map(({ path }) => path));
  for (const { path, message } of unreadable.fields) problems.add(path, message);

  const parse = covariateParser([covariate]);
  cells.forEach((cell, index) => {
    if (isErased[index]) return;
    const found = new Problems();
    parse({ [covariate.name]: cell }, found, "");
    for (const { message } of found.fields) {
      const path = place(table.rows[index], column.name);
      if (!reported.has(path)) problems.add(path, message);
    }
  });
  return cells;
}

/** Spells levels as declared, so that a no-break space or a curly apostrophe is not counted as "other". */
function readLabels(table: Table, column: Column, { levels, allowOther }: Covariate): CovariateCell[] {
  const byKey = Map.groupBy(levels ?? [], labelKey);
  const cells = column.cells.map((cell) => {
    const [level, rival] = byKey.get(labelKey(cell)) ?? [];
    return (rival === undefined ? level : undefined) ?? (cell || null);
  });
  if (levels && allowOther) {
    const parse = levelParser(levels, false);
    const unlisted = [...new Set(cells)].filter(
      (cell): cell is string => !isMissing(cell) && Number.isNaN(parse(cell, new Problems(), "")),
    );
    if (unlisted.length > 0)
      table.notes.push(`In column ${quote(column.name)}, these count as "other": ${quoteAll(unlisted, 10)}.`);
  }
  return cells;
}

export function toRecords(
  names: readonly string[],
  columns: readonly CovariateCell[][],
  count: number,
): CovariateRecord[] {
  return Array.from({ length: count }, (_, row) =>
    Object.fromEntries(names.map((name, index) => [name, columns[index][row]])),
  );
}
