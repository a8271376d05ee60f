import { DEFAULT_OUTCOME } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { addedHeaders, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { findIdColumn } from "../cells/id-columns.ts";
import { columnsOf, findOutcomes, type OutcomeColumns } from "../outcomes/columns.ts";
import { fileError } from "../problems.ts";
import type { StudyOptions } from "../settings.ts";
import {
  checkDistinct,
  findColumn,
  findRole,
  ignoredColumns,
  namedColumn,
  namedColumns,
  typedColumns,
} from "../table/columns.ts";
import type { Column, Table } from "../table/table.ts";
import { hasBlockColumn } from "../trial-definition.ts";
import { type ArmColumn, findArmColumns } from "./arms.ts";
import { type ExportedTrial, isExport } from "./exported-trial.ts";

/** The columns of a study that are not covariates. */
export interface Roles {
  id?: Column;
  arms: ArmColumn[];
  outcomes: OutcomeColumns[];
  block?: Column;
  /** Whether `block` is a pair column, whose labels each stand for two subjects. */
  arePairs: boolean;
  /** How many subjects each row stands for. */
  frequency?: Column;
  /** All of the above. */
  taken: Column[];
  /** The columns that could name participants; none once --id has settled it. */
  idCandidates: Column[];
}

export function findRoles(table: Table, options: StudyOptions, trial: ExportedTrial | null): Roles {
  const stated = (["arms", "factors", "ratio", "strata", "block", "frequency"] as const).find(
    (name) => options[name],
  );
  if (trial && stated)
    throw fileError(table.file, `This export states its own design. Leave out --${stated}.`);
  if (options.block !== undefined && options.pair !== undefined)
    throw fileError(table.file, "Pass --pair or --block, not both.");

  // An export's covariates may be named `y` or `treated`, so its own columns are not searched for.
  const own = (name: string): string | undefined =>
    isExport(table) && findColumn(table, name) ? name : undefined;
  // Nor does a name give a role to a column that the options ignore, or describe as a covariate.
  const passedOver = [
    ...ignoredColumns(table, options),
    ...typedColumns(table, options),
    ...namedColumns(table, options.covariates || [], "--covariates"),
  ];
  const arms = findArmColumns(
    table,
    { ...options, arm: options.arm ?? own(SUBJECT_COLUMNS.arm) },
    passedOver,
  );
  const usual = trial || options.outcome ? undefined : own(SUBJECT_COLUMNS.response);
  const outcomes = findOutcomes(table, { ...options, response: options.response ?? usual }, trial);
  const blockName = options.block ?? (trial && hasBlockColumn(trial) ? blockHeader(trial) : undefined);
  const block =
    blockName === undefined
      ? findRole(table, "pair", options.pair ?? (trial ? own(SUBJECT_COLUMNS.pair) : undefined), passedOver)
      : namedColumn(table, blockName, trial ? SUBJECT_COLUMNS.definition : "--block");
  if (trial && block && ignoredColumns(table, options).includes(block))
    table.notes.push(
      `Column ${quote(block.name)} is still read: it is part of the design that this export states.`,
    );
  const frequency =
    options.frequency === undefined ? undefined : namedColumn(table, options.frequency, "--frequency");

  // Several outcomes may share an exposure or a censoring column.
  const shared = new Set(outcomes.flatMap((outcome) => columnsOf(outcome).slice(1)));
  const single = [
    ...arms.map(({ column }) => column),
    ...outcomes.map(({ value }) => value),
    ...[block, frequency].filter((column) => column !== undefined),
  ];
  const notIds = [...single, ...shared, ...typedColumns(table, options)];
  const idCandidates =
    options.id === undefined ? table.columns.filter((column) => !notIds.includes(column)) : [];
  const id = findIdColumn(table, options.id, idCandidates, ignoredColumns(table, options));
  if (id) single.push(id);
  checkDistinct(table, single);
  const taken = [...single, ...shared];
  return { id, arms, outcomes, block, arePairs: blockName === undefined, frequency, taken, idCandidates };
}

function blockHeader(trial: ExportedTrial): string {
  return addedHeaders({ ...trial, outcomes: trial.outcomes ?? [DEFAULT_OUTCOME] }).block;
}
