import { splitList } from "../../core/text/lists.ts";
import { didYouMean, quote } from "../../core/text/names.ts";
import { covariateHeader, nameKey } from "../../present/column-names.ts";
import { fileError, quoteAll } from "../problems.ts";
import type { StudyOptions } from "../settings.ts";
import type { Column, Table } from "./table.ts";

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
  "event-id": [["event_id"], ["transaction_id", "order_id"]],
} as const;

export type Role = keyof typeof USUAL_NAMES;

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
    throw fileError(
      table.file,
      `${found.length} columns are named ${quote(name)}. Rename or delete all but one.`,
    );
  }
  return found[0];
}

export function findCovariateColumn(table: Table, name: string): Column | undefined {
  return findColumn(table, covariateHeader(name)) ?? findColumn(table, name);
}

export function namedColumn(table: Table, name: string, option: string): Column {
  const column = findColumn(table, name);
  if (column) return column;
  const hint = didYouMean(name, columnNames(table)) || listColumns(table);
  throw fileError(table.file, `${option} names ${quote(name)}, and there is no such column. ${hint.trim()}`);
}

/** Option values are lists with commas, unless the whole value is a column's name. */
export function namedColumns(table: Table, values: readonly string[] | undefined, option: string): Column[] {
  return (values ?? [])
    .flatMap((value) => (findColumn(table, value) ? [value] : splitList(value, columnNames(table))))
    .map((name) => namedColumn(table, name, option));
}

export function ignoredColumns(table: Table, { ignore }: Pick<StudyOptions, "ignore">): Column[] {
  return namedColumns(table, ignore, "--ignore");
}

/** The columns that the options describe as covariates, which they are whatever their names and values suggest. */
export function typedColumns(table: Table, options: StudyOptions): Column[] {
  return (["numeric", "categorical", "strata"] as const).flatMap((option) =>
    namedColumns(table, options[option], `--${option}`),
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
  if (chosen !== undefined) return namedColumn(table, chosen, `--${role}`);
  for (const tier of USUAL_NAMES[role]) {
    const keys = tier.map(nameKey);
    const found = table.columns.filter(
      (column) => keys.includes(nameKey(column.name)) && !passedOver.includes(column),
    );
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const names = quoteAll(found.map(({ name }) => name));
      throw fileError(table.file, `Each of ${names} could be the ${role} column. Choose one with --${role}.`);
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
  throw fileError(table.file, `There is no ${role} column. Name it with --${role}. ${listColumns(table)}`);
}

/** Refuses a column that was given two jobs. */
export function checkDistinct(table: Table, columns: readonly Column[]): void {
  const repeated = columns.find((column, at) => columns.indexOf(column) < at);
  if (!repeated) return;
  const rule = "The id, arm, outcomes and pair or block must be different columns";
  throw fileError(table.file, `${rule}, and ${quote(repeated.name)} is named twice.`);
}

export function listColumns(table: Table): string {
  return `The columns are ${quoteAll(columnNames(table))}. If these are not the names, pass --header-row.`;
}

function columnNames(table: Table): string[] {
  return table.columns.map(({ name }) => name);
}
