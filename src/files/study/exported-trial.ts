import { ESTIMATORS, type Estimator } from "../../core/analysis/types.ts";
import type { CovariateInput } from "../../core/covariates/types.ts";
import { DESIGN_KINDS, type DesignInput, type DesignKind } from "../../core/designs/types.ts";
import { Problems } from "../../core/errors.ts";
import { DEFAULT_OUTCOME } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { addedHeaders, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import type { CovariateRecord } from "../cells/covariates.ts";
import { readNumbers } from "../cells/numbers.ts";
import { fileError, place, throwIfAny } from "../problems.ts";
import { findColumn } from "../table/columns.ts";
import { selectRows, type Table } from "../table/table.ts";
import type { TrialDefinition } from "../trial-definition.ts";

export interface ExportedTrial extends TrialDefinition {
  primaryEstimator: Estimator;
  design: DesignInput & { kind: DesignKind };
  covariates: CovariateInput[];
}

/** True of a subjects export, also when its definition has been cut out. */
export function isExport(table: Table): boolean {
  const has = (name: string): boolean => findColumn(table, name) !== undefined;
  return has(SUBJECT_COLUMNS.definition) || (has(SUBJECT_COLUMNS.id) && has(SUBJECT_COLUMNS.sequence));
}

export function readExportedTrial(table: Table): ExportedTrial | null {
  const cells = new Set(findColumn(table, SUBJECT_COLUMNS.definition)?.cells.filter(Boolean));
  if (cells.size === 0) return null;
  if (cells.size > 1) throw fileError(table.file, "The file joins several exports. Analyse each by itself.");
  const trial = parseJson<ExportedTrial>([...cells][0]);
  const intact =
    (trial?.format === 1 || trial?.format === 2) &&
    Array.isArray(trial.arms) &&
    trial.arms.length >= 2 &&
    trial.arms.every((arm) => typeof arm === "string") &&
    [trial.covariates, trial.outcomes ?? [], trial.factors ?? []].every(areNamed) &&
    DESIGN_KINDS.includes(trial.design?.kind) &&
    ESTIMATORS.includes(trial.primaryEstimator);
  if (intact) return trial;
  const cause = "is damaged or comes from a later version of flymatch. Export the trial again.";
  throw fileError(table.file, `The cell in column ${quote(SUBJECT_COLUMNS.definition)} ${cause}`);
}

/** For each row, what these covariates were at enrollment. Undefined unless the subject's were corrected. */
export function readEnrolledCovariates(
  table: Table,
  trial: ExportedTrial,
  names: string[],
): (CovariateRecord | undefined)[] {
  const column = findColumn(
    table,
    addedHeaders({ ...trial, outcomes: trial.outcomes ?? [DEFAULT_OUTCOME] }).enrolled,
  );
  return (column?.cells ?? []).map((cell, index) => {
    if (isMissing(cell)) return undefined;
    const values = parseJson<CovariateRecord>(cell);
    if (values && names.every((name) => Object.hasOwn(values, name)))
      return Object.fromEntries(names.map((name) => [name, values[name]]));
    throw fileError(
      table.file,
      `The cell in ${place(table.rows[index], column?.name)} is damaged. Export the trial again.`,
    );
  });
}

function areNamed(list: unknown): boolean {
  return Array.isArray(list) && list.every((item) => typeof item?.name === "string");
}

function parseJson<Value>(text: string): Value | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** Undoes any sorting of an export: blocks and reruns of a design depend on the order of arrival. */
export function inOrderOfArrival(table: Table): Table {
  const sequence = findColumn(table, SUBJECT_COLUMNS.sequence);
  if (!sequence) return table;
  const problems = new Problems();
  const numbers = readNumbers(table, sequence, new Problems()).map((number) => number ?? 0);
  const seen = new Set<number>();
  numbers.forEach((number, index) => {
    if (!Number.isInteger(number) || number < 1 || seen.has(number)) {
      const message = `${quote(sequence.cells[index])} is not a sequence number of its own.`;
      problems.add(place(table.rows[index], sequence.name), message);
    }
    seen.add(number);
  });
  throwIfAny(table.file, problems.fields);
  const order = numbers.map((_, index) => index).sort((a, b) => numbers[a] - numbers[b]);
  return selectRows(table, order);
}
