import { isLate } from "../../core/covariates/additions.ts";
import type { Covariate } from "../../core/covariates/covariates.ts";
import type { Observation, Outcome } from "../../core/outcomes/outcomes.ts";
import { placeholderProblem } from "../../core/text/values.ts";
import { addedHeaders } from "../../present/column-names.ts";
import { type CovariateRecord, declaredColumns, readDeclared, toRecords } from "../cells/covariates.ts";
import { readClusters, readIds, requireIdColumn } from "../cells/ids.ts";
import { quoteNames, refusal, say, setting } from "../messages.ts";
import { columnsOf, describeOutcomes } from "../outcomes/columns.ts";
import { readObservations } from "../outcomes/observations.ts";
import { type Column, checkDistinct, type Table } from "../table/table.ts";
import {
  beside,
  columnFinder,
  findParts,
  inFileOrder,
  missingColumn,
  noteColumns,
  type Row,
} from "./parts.ts";

type SubjectInput = { externalId: string; covariates: CovariateRecord; cluster?: string };

export type ResponseInput = { externalId: string; outcome: string; value: number | string };

/** A file's subjects as the API takes them. It need have no column for a covariate that was added later. */
export function readSubjectRows(
  table: Table,
  declared: Covariate[],
  clusterCovariates?: string[] | null,
): Row<SubjectInput>[] {
  const cluster = findClusterColumn(table, declared, Boolean(clusterCovariates));
  const id = requireIdColumn(table);
  table.readAs.set(id.name, "Id");
  const columnOf = columnFinder(table, declared, (name) => table.findCovariate(name));
  const covariates = declared.filter((covariate) => !isLate(covariate) || columnOf(covariate.name));
  const advice = say`Add it, or say which column it is with ${setting("column")}. An optional one may be
    empty.`;
  const columns = declaredColumns(table, covariates, advice, columnOf);
  for (const [at, { name }] of columns.entries()) table.readAs.set(name, `Covariate: ${covariates[at].name}`);
  const unused = table.columns.filter(
    (column) => column !== id && column !== cluster && !column.bookkeeping && !columns.includes(column),
  );
  if (unused.length > 0) table.note`Columns not used: ${quoteNames(unused, 10)}.`;

  const ids = readIds(table, id);
  for (const [index, externalId] of ids.entries()) {
    const placeholder = placeholderProblem(externalId);
    if (placeholder) table.report(id, index, placeholder);
  }
  const read = covariates.map((covariate, at) => ({
    covariate,
    // Only a cluster's first member must give its covariates, and the server knows who that is.
    cells: readDeclared(table, columns[at], {
      ...covariate,
      required: covariate.required && !clusterCovariates?.includes(covariate.name),
    }),
  }));
  const records = toRecords(table, read);
  const clusters = cluster && readClusters(table, cluster);
  const rows = table.rows.map((row, at) => ({
    row,
    input: { externalId: ids[at], covariates: records[at], ...(clusters && { cluster: clusters[at] }) },
  }));
  return inFileOrder(table, rows, "subject");
}

function findClusterColumn(table: Table, covariates: Covariate[], isClustered: boolean): Column | undefined {
  const { cluster: named } = table.options;
  if (!isClustered && named) throw refusal`The trial has no clusters. Leave out ${setting("cluster")}.`;
  if (!isClustered) return undefined;
  const column = named
    ? table.require(named, "cluster")
    : table.find(addedHeaders({ covariates, outcomes: [] }).cluster);
  if (!column)
    throw refusal`This is a cluster trial. Say which column holds each subject's cluster with ${setting("cluster")}.
      ${table.listColumns()}`;
  table.readAs.set(column.name, "Cluster");
  return column;
}

/** A file's values of the covariates that were added later. A blank cell leaves a subject's value as it is. */
export function readLateRows(table: Table, declared: Covariate[]): Row<SubjectInput>[] {
  const late = declared.filter(isLate);
  if (late.length === 0) throw refusal`No covariate has been added to the trial. Amend it first.`;
  const rows = readSubjectRows(table, late);
  if (Object.keys(rows[0].input.covariates).length === 0) {
    throw refusal`The file has no column for ${quoteNames(late)}. Say which it is with ${setting("column")}.
      ${table.listColumns()}`;
  }
  return rows.map(({ row, input }) => {
    const given = Object.entries(input.covariates).filter(([, value]) => value !== null);
    return { row, input: { ...input, covariates: Object.fromEntries(given) } };
  });
}

/** A file's responses as the API takes them. A row without one needs no valid id: surveys list the screened out, too. */
export function readResponseRows(whole: Table, outcomes: readonly Outcome[]): Row<ResponseInput>[] {
  const rows = findParts(whole, outcomes, false).flatMap((part) => {
    const { table, outcome } = part;
    const value = part.value ?? missingColumn(part, "");
    const id = requireIdColumn(table);
    const headers = { exposure: beside(part, "exposure"), censored: beside(part, "censored") };
    const [columns] = describeOutcomes(table, [{ value, declared: outcome, headers }], [part.settings]);
    checkDistinct([id, ...columnsOf(columns)]);
    const { exposure, censoring } = columns;
    noteColumns(part, { Id: id, Outcome: value, Exposure: exposure, Censoring: censoring?.column });
    const observations = readObservations(table, columns);
    const positions = [...observations.keys()].filter((position) => observations[position]);
    const answered = table.select(positions);
    const ids = readIds(answered, answered.require(id.name, "id"));
    return positions.map((position, at) => {
      const seen = observations[position] as Observation;
      const value = outcome.levels?.[seen.value] ?? seen.value;
      const input = { externalId: ids[at], outcome: outcome.name, ...seen, value };
      return { row: table.rows[position], input };
    });
  });
  return inFileOrder(whole, rows, "response");
}
