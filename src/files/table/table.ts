import { splitList } from "../../core/text/lists.ts";
import { didYouMean, quote } from "../../core/text/names.ts";
import { covariateHeader, nameKey, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { type Message, pass, quoteNames, say, setting } from "../messages.ts";
import { refusal } from "../problems.ts";
import type { FileOptions, ListName, SettingName } from "../settings.ts";

export interface Column {
  name: string;
  /** Trimmed text, one cell per data row. */
  cells: string[];
  /** Where each of them stands in the file. */
  rows: number[];
  /** Added by a platform such as Qualtrics rather than by the study. */
  bookkeeping: boolean;
  isPlatformId: boolean;
  /** What the user named as codes for missing, and as real values, each by its `valueKey`. */
  missingCodes: string[];
  realValues: string[];
}

export interface Table {
  columns: Column[];
  /** Where each data row stands in the file. */
  rows: number[];
  delimiter: string;
  decimal: FileOptions["decimal"];
  /** What was assumed or left out, for the user to see. */
  notes: Message[];
  /** What an upload's reader took each column for, by its name, for the user to see. */
  readAs: Map<string, string>;
}

/** The usual names of each special column, in tiers: a later tier counts only if no earlier one is present. */
const USUAL_NAMES = {
  id: [
    ["external_id"],
    [
      "id",
      "participant_id",
      "participant",
      "subject_id",
      "subject",
      "PROLIFIC_PID",
      "prolific_id",
      "pid",
      "record_id",
      "worker_id",
    ],
    ["ResponseId"],
  ],
  arm: [
    ["arm", "treated", "treatment", "treat"],
    ["condition", "group"],
  ],
  response: [["response", "y", "outcome"], ["value"]],
  pair: [["pair", "pair_id", "match", "match_id"]],
  eventId: [["event_id"], ["transaction_id", "order_id"]],
} as const;

export type Role = keyof typeof USUAL_NAMES;

/** The table with the given data rows only, in the given order. */
export function selectRows(table: Table, positions: readonly number[]): Table {
  const select = <Cell>(cells: Cell[]): Cell[] => positions.map((position) => cells[position]);
  const rows = select(table.rows);
  const columns = table.columns.map((column) => ({ ...column, cells: select(column.cells), rows }));
  return { ...table, rows, columns };
}

export function hasUsualName(column: Column, role: Role): boolean {
  return USUAL_NAMES[role].flat().some((name) => nameKey(name) === nameKey(column.name));
}

/** A name's words, in lower case. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[\s_.()-]+/)
    .filter(Boolean);
}

/** By exact name, else ignoring letter case, spaces and punctuation between words. */
export function findColumn(table: Table, name: string): Column | undefined {
  const exact = table.columns.filter((column) => column.name === name);
  const found =
    exact.length > 0 ? exact : table.columns.filter((column) => nameKey(column.name) === nameKey(name));
  if (found.length > 1) {
    throw refusal`${found.length} columns are named ${quote(name)}. Rename or delete all but one.`;
  }
  return found[0];
}

export function findCovariateColumn(table: Table, name: string): Column | undefined {
  return findColumn(table, covariateHeader(name)) ?? findColumn(table, name);
}

export function namedColumn(table: Table, name: string, option: SettingName): Column {
  const column = findColumn(table, name);
  if (column) return column;
  const hint = didYouMean(name, columnNames(table)) || listColumns(table);
  throw refusal`${setting(option)} names ${quote(name)}, and there is no such column. ${hint}`;
}

/** Option values are lists with commas, unless the whole value is a column's name. */
export function namedColumns(table: Table, options: FileOptions, option: ListName): Column[] {
  return (options[option] || [])
    .flatMap((value) => (findColumn(table, value) ? [value] : splitList(value, columnNames(table))))
    .map((name) => namedColumn(table, name, option));
}

/** The columns that the options describe as covariates, which they are whatever their names and values suggest. */
export function typedColumns(table: Table, options: FileOptions): Column[] {
  return (["numeric", "categorical", "strata"] as const).flatMap((option) =>
    namedColumns(table, options, option),
  );
}

/**
 * The column chosen by the role's option, else the one with a usual name that is not `passedOver`. Two candidates
 * are never guessed between.
 */
export function findRole(
  table: Table,
  role: Role,
  chosen: string | undefined,
  passedOver: readonly Column[] = [],
): Column | undefined {
  if (chosen !== undefined) return namedColumn(table, chosen, role);
  for (const tier of USUAL_NAMES[role]) {
    const keys = tier.map(nameKey);
    const found = table.columns.filter(
      (column) => keys.includes(nameKey(column.name)) && !passedOver.includes(column),
    );
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      throw refusal`Each of ${quoteNames(found)} could be the ${nounOf(role)} column. Choose one with
        ${setting(role)}.`;
    }
  }
  return undefined;
}

/** As `findRole`. A column is passed over only for another. */
export function requireRole(
  table: Table,
  role: Role,
  chosen: string | undefined,
  passedOver: readonly Column[] = [],
): Column {
  const column = findRole(table, role, chosen, passedOver) ?? findRole(table, role, chosen);
  if (column) return column;
  throw refusal`There is no ${nounOf(role)} column. Name it with ${setting(role)}. ${listColumns(table)}`;
}

/** Refuses a column that was given two jobs. */
export function checkDistinct(columns: readonly Column[]): void {
  const repeated = columns.find((column, at) => columns.indexOf(column) < at);
  if (!repeated) return;
  throw refusal`The id, arm, outcomes and pair or block must be different columns, and ${quote(repeated.name)}
    is named twice.`;
}

export function listColumns(table: Table): Message {
  return say`The columns are ${quoteNames(table.columns)}. If these are not the names, ${pass("headerRow")}.`;
}

function nounOf(role: Role): string {
  return role.replace("Id", "-id");
}

export function columnNames(table: Table): string[] {
  return table.columns.map(({ name }) => name);
}

/** True of a subjects export, also when its definition has been cut out. */
export function isExport(table: Table): boolean {
  const has = (name: string): boolean => findColumn(table, name) !== undefined;
  return has(SUBJECT_COLUMNS.definition) || (has(SUBJECT_COLUMNS.id) && has(SUBJECT_COLUMNS.sequence));
}
