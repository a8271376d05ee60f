import type { Covariate } from "../../core/covariates/covariates.ts";
import { placeholderProblem } from "../../core/text/values.ts";
import { type CovariateRecord, declaredColumns, readDeclared, toRecords } from "../cells/covariates.ts";
import { readIds, requireIdColumn } from "../cells/ids.ts";
import { quoteNames, say, setting } from "../messages.ts";
import { FileProblems } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import { findCovariateColumn, type Table } from "../table/table.ts";
import { columnFor, mappedColumns, type Row } from "./rows.ts";

/** A file's subjects as the API takes them. */
export function readSubjectRows(
  table: Table,
  covariates: Covariate[],
  options: FileOptions,
): Row<{ externalId: string; covariates: CovariateRecord }>[] {
  const id = requireIdColumn(table, options.id);
  table.readAs.set(id.name, "Id");
  const names = covariates.map(({ name }) => name);
  const mapped = mappedColumns(table, names, options);
  const advice = say`Add it, or say which column it is with ${setting("column")}. An optional one may be
    empty.`;
  const find = (name: string) => columnFor(mapped, name, () => findCovariateColumn(table, name));
  const columns = declaredColumns(table, covariates, advice, find);
  for (const [at, { name }] of columns.entries()) table.readAs.set(name, `Covariate: ${covariates[at].name}`);
  const unused = table.columns.filter(
    (column) => column !== id && !column.bookkeeping && !columns.includes(column),
  );
  if (unused.length > 0) table.notes.push(`Columns not used: ${quoteNames(unused, 10)}.`);

  const problems = new FileProblems();
  const ids = readIds(table, id, problems);
  for (const [index, externalId] of ids.entries()) {
    const placeholder = placeholderProblem(externalId);
    if (placeholder) problems.inCell(id, index, placeholder);
  }
  const cells = columns.map((column, index) => readDeclared(table, column, covariates[index], problems));
  problems.throwIfAny();
  const records = toRecords(names, cells, ids.length);
  return table.rows.map((row, index) => ({
    row,
    input: { externalId: ids[index], covariates: records[index] },
  }));
}
