import { ESTIMATORS, type Estimator } from "../../core/analysis/types.ts";
import type { CovariateInput } from "../../core/covariates/covariates.ts";
import { DESIGN_KINDS, type DesignInput, type DesignKind } from "../../core/designs/types.ts";
import { DEFAULT_OUTCOME, type Observation } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import { standingOf } from "../../core/trial/records.ts";
import { isFollowed } from "../../core/trial/windows.ts";
import { type AddedHeaders, addedHeaders, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import type { CovariateRecord } from "../cells/covariates.ts";
import { readNumbers } from "../cells/numbers.ts";
import { refusal } from "../messages.ts";
import type { OutcomeColumns } from "../outcomes/columns.ts";
import { readObservations } from "../outcomes/observations.ts";
import type { Table } from "../table/table.ts";
import { isCode } from "../table/values.ts";
import type { TrialDefinition } from "../trial-definition.ts";

export interface ExportedTrial extends TrialDefinition {
  primaryEstimator: Estimator;
  design: DesignInput & { kind: DesignKind };
  covariates: CovariateInput[];
}

export interface RowStanding {
  refill?: boolean;
  leftOut?: ReturnType<NonNullable<Experiment["leftOut"]>["get"]>;
}

export function headersOf(trial: ExportedTrial): AddedHeaders {
  return addedHeaders({ ...trial, outcomes: trial.outcomes ?? [DEFAULT_OUTCOME] });
}

export function readExportedTrial(table: Table): ExportedTrial | null {
  const cells = new Set(table.find(SUBJECT_COLUMNS.definition)?.cells.filter(Boolean));
  if (cells.size === 0) return null;
  if (cells.size > 1) throw refusal`The file joins several exports. Analyse each by itself.`;
  const trial = parseJson<ExportedTrial>([...cells][0]);
  const intact =
    trial !== null &&
    [1, 2, 3].includes(trial.format) &&
    Array.isArray(trial.phases ?? []) &&
    Array.isArray(trial.arms) &&
    trial.arms.length >= 2 &&
    trial.arms.every((arm) => typeof arm === "string") &&
    [trial.covariates, trial.outcomes ?? [], trial.factors ?? []].every(areNamed) &&
    DESIGN_KINDS.includes(trial.design?.kind) &&
    ESTIMATORS.includes(trial.primaryEstimator);
  if (intact) return trial;
  throw refusal`The cell in column ${quote(SUBJECT_COLUMNS.definition)} is damaged or comes from a later
    version of flymatch. Export the trial again.`;
}

/** For each row, what these covariates were at enrollment. Undefined unless the subject's were corrected. */
export function readEnrolledCovariates(
  table: Table,
  trial: ExportedTrial,
  names: string[],
): (CovariateRecord | undefined)[] {
  const column = table.find(headersOf(trial).enrolled);
  return (column?.cells ?? []).map((cell, index) => {
    if (isMissing(cell)) return undefined;
    const values = parseJson<CovariateRecord>(cell);
    if (values && names.every((name) => Object.hasOwn(values, name)))
      return Object.fromEntries(names.map((name) => [name, values[name]]));
    throw refusal`The cell in row ${table.rows[index]}, column ${quote(column?.name)} is damaged. Export the
      trial again.`;
  });
}

/** What an export says of those who are neither usable nor awaited, and of refills. `recorded` is by outcome and row. */
export function readStandings(
  table: Table,
  trial: ExportedTrial,
  outcomes: OutcomeColumns[],
  recorded: (Observation | null)[][],
): RowStanding[] {
  const headers = headersOf(trial);
  const [standings, replaces, excluded, withdrawn] = [
    headers.standing,
    headers.replaces,
    SUBJECT_COLUMNS.excluded,
    SUBJECT_COLUMNS.withdrawn,
  ].map((name) => table.find(name)?.cells);
  if (trial.recruitment && !replaces)
    throw refusal`The trial refilled slots, and the file has no column ${quote(headers.replaces)}. Put it back.`;
  const sequences = table.find(SUBJECT_COLUMNS.sequence)?.cells;
  const apart = outcomes.map((columns) => {
    // Undoing an exclusion must not bring in a total whose window is incomplete.
    const windows = trial.windows?.find(({ outcome }) => outcome === columns.outcome.name);
    return readSetAside(table, trial, columns)?.map((own, row) =>
      isFollowed(windows, Number(sequences?.[row])) ? own : null,
    );
  });
  return table.rows.map((_, row) => {
    const [responseExcluded, hasLeft] = [excluded, withdrawn].map(
      (cells) => parseBoolean(cells?.[row]) ?? false,
    );
    const stated = standings?.[row] ?? "";
    // The flags decide who is out, since a user may edit them. The stated standing only says why.
    const vacated = responseExcluded && (stated === "EXPIRED" || stated === "LATE");
    const setAside = responseExcluded && !vacated && (stated === "EXCLUDED" || !hasLeft);
    const observations = recorded.map((own, at) => own[row] ?? apart[at]?.[row] ?? null);
    const standing = standingOf(
      { withdrawn: hasLeft, responseExcluded, setAside, vacated },
      (responseExcluded ? observations[0] : recorded[0]?.[row]) != null,
    );
    return {
      refill: trial.recruitment ? !isMissing(replaces?.[row]) : undefined,
      leftOut:
        standing === "USABLE" || standing === "HELD"
          ? undefined
          : { standing, observations: setAside ? observations : [] },
    };
  });
}

/** An outcome's values in the columns that keep them for the excluded. Undefined if the file lacks those. */
function readSetAside(
  table: Table,
  trial: ExportedTrial,
  columns: OutcomeColumns,
): (Observation | null)[] | undefined {
  const { outcomes, excluded } = headersOf(trial);
  const headers = excluded[outcomes.findIndex(({ value }) => value === columns.value.name)];
  const [value, exposure, censored] = [headers?.value, headers?.exposure, headers?.censored].map((name) =>
    name ? table.find(name) : undefined,
  );
  if (!value?.cells.some(Boolean) || (columns.exposure && !exposure) || (columns.censoring && !censored))
    return undefined;
  const censoring = censored && { column: censored, marks: "censored" as const, values: [] };
  // A table of its own keeps the notes on these few rows from the user.
  return readObservations(table.with({ notes: [] }), { ...columns, value, exposure, censoring });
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
  const sequence = table.find(SUBJECT_COLUMNS.sequence);
  if (!sequence) return table;

  const numbers = readNumbers(table.under(), sequence).map((number) => number ?? 0);
  const seen = new Set<number>();
  numbers.forEach((number, index) => {
    if (!Number.isInteger(number) || number < 1 || seen.has(number)) {
      table.report(sequence, index, `${quote(sequence.cells[index])} is not a sequence number of its own.`);
    }
    seen.add(number);
  });
  table.problems.throwIfAny();
  const order = numbers.map((_, index) => index).sort((a, b) => numbers[a] - numbers[b]);
  return table.select(order);
}

/** An export has its primary outcome twice, under its own name and as `response`. An edit must not reach only one. */
export function checkResponseCopy(
  table: Table,
  trial: ExportedTrial,
  outcomes: OutcomeColumns[],
  observations: (Observation | null)[][],
): void {
  const at = outcomes.findIndex(({ outcome }) => outcome.name === trial.outcomes?.[0].name);
  const response = table.find(SUBJECT_COLUMNS.response);
  if (at < 0 || !response || outcomes[at].value === response || table.problems.list.length > 0) return;
  const { value, outcome, success, blank } = outcomes[at];
  if (success.length > 0 || blank === "zero") return;
  // Another type or order of levels gives other numbers for the same cells.
  if (String(outcome.levels ?? "") !== String(trial.outcomes?.[0].levels ?? "")) return;
  readNumbers(table, response).forEach((number, index) => {
    if (number === (observations[at][index]?.value ?? null) || isCode(value, value.cells[index])) return;
    const message = `This differs from ${quote(value.name)}, which is the same outcome. Change both, or delete this column.`;
    table.report(response, index, message);
  });
}
