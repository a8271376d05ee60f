import { SUBJECT_COLUMNS } from "../client/column-names.ts";
import { isMissing, parseBoolean } from "../design/parse-value.ts";
import type { CovariateInput } from "../design/types.ts";
import { Problems } from "../errors.ts";
import { refuseArmCopies } from "./arm-copies.ts";
import { type Arms, armCells, readArms } from "./arms.ts";
import { findColumn, findRole, requireRole, typedColumns } from "./columns.ts";
import { type CovariateRecord, toRecords } from "./covariate-cells.ts";
import { type ExportedTrial, inOrderOfArrival, isExport, readExportedTrial } from "./exported-trial.ts";
import { fileError, throwIfAny } from "./file-problems.ts";
import { findIdColumn } from "./id-columns.ts";
import { checkParticipants, checkUnnamedIds } from "./ids.ts";
import { isCode } from "./missing-codes.ts";
import type { StudyOptions } from "./options.ts";
import { readPairs } from "./pairs.ts";
import { readResponses } from "./responses.ts";
import { declaredCovariates, inferredCovariates } from "./study-covariates.ts";
import { type Column, selectRows, type Table } from "./table.ts";

export interface StudySubject<Treated = boolean> {
  /** Where the subject stands in the file. */
  row: number;
  id: string | null;
  covariates: CovariateRecord;
  treated: Treated;
  response: number | null;
  pair: string | null;
}

/** A finished experiment, in the shapes that `analyze` and `simulate` take. */
export interface Study<Treated = boolean> {
  file: string;
  covariates: CovariateInput[];
  /** In order of arrival. */
  subjects: StudySubject<Treated>[];
  /** Control first; empty if the file has no arms. */
  arms: string[];
  responseName: string;
  /** Whether the file is a subjects export, and the trial that it describes unless that was cut out. */
  isExport: boolean;
  trial: ExportedTrial | null;
  /** Subjects who have neither responded nor, as far as an export says, withdrawn. */
  awaited: number;
  /** What was assumed or left out, for the user to see. */
  notes: string[];
}

export function studyFromTable(table: Table, options: StudyOptions = {}): Study {
  if (isExport(table) && !findColumn(table, options.arm ?? SUBJECT_COLUMNS.arm)) {
    throw fileError(table.file, "This export is blinded: it has no arms. Export it with an ANALYST key.");
  }
  requireRole(table, "arm", options.arm);
  const study = pilotFromTable(table, options);
  return {
    ...study,
    subjects: study.subjects.map((subject) => ({ ...subject, treated: subject.treated === true })),
  };
}

/** As `studyFromTable`, but the file need not have arms: `treated` is then null. */
export function pilotFromTable(original: Table, options: StudyOptions = {}): Study<boolean | null> {
  const exported = isExport(original);
  const table = exported ? inOrderOfArrival(original) : withoutUnassigned(original, options);
  const trial = readExportedTrial(table);
  const { id, arm, response, pair, roles, idCandidates } = findRoles(table, exported, options);

  // Rows per visit would otherwise show as missing arms, so repeats come first.
  const problems = new Problems();
  if (!trial) checkParticipants(table, id, idCandidates, problems);
  if (arm && !trial && armCells(arm).includes("")) throwIfAny(table.file, problems.fields);
  const arms: Arms | undefined = arm && readArms(table, arm, options.treatment, trial?.arms);
  if (!trial && problems.fields.length === 0) {
    const others = table.columns.filter((column) => !roles.includes(column));
    checkUnnamedIds(table, others, arms?.treated, options);
  }
  const responses = readResponses(table, response, problems);
  const excluded = exported ? findColumn(table, SUBJECT_COLUMNS.excluded) : undefined;
  const withdrawn = exported ? findColumn(table, SUBJECT_COLUMNS.withdrawn) : undefined;
  const pairs = pair && readPairs(table, pair, problems);
  const columns = trial
    ? declaredCovariates(table, trial.covariates, roles, options, problems)
    : inferredCovariates(table, roles, options, problems);
  throwIfAny(table.file, problems.fields);

  const covariates = columns.map(({ covariate }) => covariate);
  const records = toRecords(
    covariates.map(({ name }) => name),
    columns.map(({ cells }) => cells),
    table.rows.length,
  );
  const subjects = table.rows.map((row, index) => ({
    row,
    id: id?.cells[index] || null,
    covariates: records[index],
    treated: arms?.treated[index] ?? null,
    response: excluded && parseBoolean(excluded.cells[index]) ? null : responses[index],
    pair: pairs?.[index] ?? null,
  }));
  const { file, notes } = table;
  const study = {
    file,
    covariates,
    subjects,
    arms: arms?.labels ?? [],
    responseName: response.name,
    isExport: exported,
    trial,
    awaited: responses.filter(
      (value, index) => value === null && !parseBoolean(withdrawn?.cells[index] ?? ""),
    ).length,
    notes,
  };
  // A trial's own covariates were stored before its arms were drawn.
  if (arms && !trial) refuseArmCopies(study);
  return study;
}

interface Roles {
  id?: Column;
  arm?: Column;
  response: Column;
  pair?: Column;
  /** Those of the four that the file has. */
  roles: Column[];
  /** The columns that could name participants; none once --id has settled it. */
  idCandidates: Column[];
}

function findRoles(table: Table, exported: boolean, options: StudyOptions): Roles {
  // An export's covariates may be named `y` or `treated`, so its own columns are not searched for.
  const own = (name: string): string | undefined => (exported && findColumn(table, name) ? name : undefined);
  const arm = findRole(table, "arm", options.arm ?? own(SUBJECT_COLUMNS.arm));
  const response = requireRole(table, "response", options.response ?? own(SUBJECT_COLUMNS.response));
  const pair = findRole(table, "pair", options.pair ?? own(SUBJECT_COLUMNS.pair));
  const notIds = [arm, response, pair, ...typedColumns(table, options)];
  const idCandidates =
    options.id === undefined ? table.columns.filter((column) => !notIds.includes(column)) : [];
  const id = findIdColumn(table, options.id, idCandidates);
  const roles = [id, arm, response, pair].filter((column) => column !== undefined);
  if (new Set(roles).size < roles.length) {
    throw fileError(table.file, "The id, arm, response and pair must be different columns.");
  }
  return { id, arm, response, pair, roles, idCandidates };
}

/** Survey exports also list those who left before they were assigned. They are no part of the experiment. */
function withoutUnassigned(table: Table, options: StudyOptions): Table {
  const arm = findRole(table, "arm", options.arm);
  if (!arm) return table;
  const arms = armCells(arm);
  const response = requireRole(table, "response", options.response);
  const kept = [...response.cells.keys()].filter((index) => {
    const cell = response.cells[index];
    return arms[index] !== "" || !(isMissing(cell) || isCode(response, cell));
  });
  if (kept.length === 0 || kept.length === arms.length) return table;
  table.notes.push(`Rows with neither an arm nor a response left out: ${arms.length - kept.length}.`);
  return selectRows(table, kept);
}
