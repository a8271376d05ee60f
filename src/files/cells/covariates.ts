import type { Covariate, CovariateInput } from "../../core/covariates/covariates.ts";
import { covariateParser, levelParser } from "../../core/covariates/parse-covariates.ts";
import { Problems } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { type Message, quoteAll, quoteNames, refusal } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import { labelKey, levelSpeller } from "../table/values.ts";
import { readMeasurements, withoutCodes } from "./numbers.ts";

type CovariateCell = number | string | null;
export type CovariateRecord = Record<string, CovariateCell>;

export interface CovariateColumn {
  covariate: CovariateInput;
  cells: CovariateCell[];
}

/** The column of each declared covariate. An optional one may not be absent either: that is usually a misnamed header. */
export function declaredColumns(
  table: Table,
  covariates: readonly Covariate[],
  advice: Message,
  find = (name: string): Column | undefined => table.findCovariate(name),
): Column[] {
  const columns = covariates.map(({ name }) => find(name));
  const absent = covariates.filter((_, index) => !columns[index]);
  if (absent.length === 0) return columns.filter((column) => column !== undefined);
  throw refusal`The trial's covariates include ${quoteNames(absent)}, and the file has no such column.
    ${advice} ${table.listColumns()}`;
}

/** A column's cells as the API takes them, each checked against the covariate's declaration unless `isErased`. */
export function readDeclared(
  table: Table,
  column: Column,
  covariate: Covariate,
  isErased: readonly boolean[] = [],
): CovariateCell[] {
  const cells =
    covariate.type === "NUMERIC"
      ? readMeasurements(table, column)
      : readLabels(table, withoutCodes(table, column), covariate);
  const parse = covariateParser([covariate]);
  for (const [index, cell] of cells.entries()) {
    if (!isErased[index])
      table.problems.check({ value: column }, index, (found) => parse({ [covariate.name]: cell }, found, ""));
  }
  return cells;
}

/** Spells levels as declared, so that a no-break space or a curly apostrophe is not counted as "other". */
function readLabels(table: Table, column: Column, { levels, allowOther }: Covariate): CovariateCell[] {
  const spell = levelSpeller(levels ?? [], labelKey);
  const cells = column.cells.map((cell) => spell(cell) ?? (cell || null));
  if (levels && allowOther) {
    const parse = levelParser(levels, false);
    const unlisted = [...new Set(cells)].filter(
      (cell): cell is string => !isMissing(cell) && Number.isNaN(parse(cell, new Problems(), "")),
    );
    if (unlisted.length > 0)
      table.note`In column ${quote(column.name)}, these count as "other": ${quoteAll(unlisted, 10)}.`;
  }
  return cells;
}

/** Each row's values by name, from each covariate's cells. */
export function toRecords({ rows }: Table, columns: readonly CovariateColumn[]): CovariateRecord[] {
  return rows.map((_, row) =>
    Object.fromEntries(columns.map(({ covariate, cells }) => [covariate.name, cells[row]])),
  );
}
