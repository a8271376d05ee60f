import type { Covariate } from "../../core/covariates/types.ts";
import { Problems } from "../../core/errors.ts";
import { placeholderProblem } from "../../core/text/values.ts";
import { type CovariateRecord, declaredColumns, readDeclared, toRecords } from "../cells/covariates.ts";
import { readIds, requireIdColumn } from "../cells/ids.ts";
import { place, quoteAll, throwIfAny } from "../problems.ts";
import { findCovariateColumn } from "../table/columns.ts";
import type { Table } from "../table/table.ts";
import { columnFor, type MappingOptions, mappedColumns } from "./mapped-columns.ts";

export interface SubjectOptions extends MappingOptions {
  id?: string;
}

interface SubjectRow {
  row: number;
  input: { externalId: string; covariates: CovariateRecord };
}

/** A file's subjects as the API takes them. */
export function readSubjectRows(
  table: Table,
  covariates: Covariate[],
  options: SubjectOptions,
): SubjectRow[] {
  const id = requireIdColumn(table, options.id);
  table.readAs.set(id.name, "Id");
  const names = covariates.map(({ name }) => name);
  const mapped = mappedColumns(table, names, options);
  const columns = declaredColumns(
    table,
    covariates,
    "Add it, or say which column it is with --column. An optional one may be empty.",
    (name) => columnFor(mapped, name, () => findCovariateColumn(table, name)),
  );
  for (const [at, { name }] of columns.entries()) table.readAs.set(name, `Covariate: ${covariates[at].name}`);
  const unused = table.columns.filter(
    (column) => column !== id && !column.bookkeeping && !columns.includes(column),
  );
  if (unused.length > 0)
    table.notes.push(
      `Columns not used: ${quoteAll(
        unused.map(({ name }) => name),
        10,
      )}.`,
    );

  const problems = new Problems();
  const ids = readIds(table, id, problems);
  for (const [index, externalId] of ids.entries()) {
    const placeholder = placeholderProblem(externalId);
    if (placeholder) problems.add(place(table.rows[index], id.name), placeholder);
  }
  const cells = columns.map((column, index) => readDeclared(table, column, covariates[index], problems));
  throwIfAny(table.file, problems.fields);
  const records = toRecords(names, cells, ids.length);
  return table.rows.map((row, index) => ({
    row,
    input: { externalId: ids[index], covariates: records[index] },
  }));
}
