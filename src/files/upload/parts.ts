import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { type Message, pass, quoteNames, say, setting } from "../messages.ts";
import { findName, type OutcomeSettings, requireOutcome, settingsByOutcome } from "../outcomes/by-outcome.ts";
import { refusal } from "../problems.ts";
import type { FileOptions } from "../settings.ts";
import {
  type Column,
  findColumn,
  findRole,
  listColumns,
  namedColumn,
  selectRows,
  type Table,
} from "../table/table.ts";
import { columnFor, mappedColumns } from "./rows.ts";

/** The rows of a file that hold one of a trial's outcomes. */
export interface Part {
  outcome: Outcome;
  table: Table;
  /** A file of events may have none. */
  value: Column | undefined;
  /** Whether its rows hold nothing else, so that a column named just `exposure` or `censored` is its own. */
  isAlone: boolean;
}

/** A file has a column for each outcome, or an `outcome` column that names the one in each row, or only one. */
export function findParts(
  table: Table,
  outcomes: readonly Outcome[],
  options: FileOptions,
  tracked: boolean,
): (Part & { settings: OutcomeSettings })[] {
  const names = outcomes.map(({ name }) => name);
  const picked = options.outcome
    ?.flatMap((list) => splitList(list, names))
    .map((name) => outcomes[requireOutcome(names, name.trim(), setting("outcome"))]);
  const naming = findColumn(table, "outcome");
  const isLong =
    !options.column &&
    naming?.name !== options.response &&
    naming?.cells.some((cell) => findName(names, cell) >= 0);
  const parts =
    naming && isLong
      ? partsByRow(table, naming, outcomes, options)
      : partsByColumn(table, outcomes, picked, options, tracked);
  const wanted = parts.filter(({ outcome }) => picked?.includes(outcome) ?? true);
  const stray = wanted.find(({ outcome }) => outcome.tracked !== tracked)?.outcome;
  if (!stray) {
    const wantedNames = wanted.map(({ outcome }) => outcome.name);
    return settingsByOutcome(wantedNames, options).map((settings, at) => ({ ...wanted[at], settings }));
  }
  const cause = tracked
    ? say`is not tracked, so it takes responses. Leave out ${setting("tracked")}`
    : say`is tracked. ${pass("tracked")}, with a row for each event`;
  throw refusal`The outcome ${quote(stray.name)} ${cause}, or pick others with ${setting("outcome")}.`;
}

function partsByRow(
  table: Table,
  naming: Column,
  outcomes: readonly Outcome[],
  options: FileOptions,
): Part[] {
  const names = outcomes.map(({ name }) => name);
  table.readAs.set(naming.name, "Each row's outcome");
  return [...Map.groupBy(naming.cells.keys(), (index) => findName(names, naming.cells[index]))].flatMap(
    ([at, positions]) => {
      // A log of events holds many that the trial does not measure, and picking outcomes says that this is known.
      if (at < 0 && options.outcome) return [];
      const [first] = positions;
      requireOutcome(names, naming.cells[first], `Row ${table.rows[first]}`);
      const own = selectRows(table, positions);
      const value =
        options.response === undefined
          ? (findColumn(own, "value") ?? findColumn(own, "response"))
          : namedColumn(own, options.response, "response");
      return { outcome: outcomes[at], table: own, value, isAlone: true };
    },
  );
}

function partsByColumn(
  table: Table,
  outcomes: readonly Outcome[],
  picked: Outcome[] | undefined,
  options: FileOptions,
  tracked: boolean,
): Part[] {
  const { response } = options;
  const names = outcomes.map(({ name }) => name);
  const mapped = mappedColumns(table, names, options);
  const columnOf = ({ name }: Outcome): Column | undefined =>
    columnFor(mapped, name, () => findColumn(table, `outcome:${name}`) ?? findColumn(table, name));
  const named = picked ?? outcomes.filter(columnOf);
  const suitable = named.filter((outcome) => picked || outcome.tracked === tracked);
  if (suitable.length > 0 && suitable.length < named.length) {
    const others = named.filter((outcome) => !suitable.includes(outcome));
    table.notes.push(
      `Outcomes left out because they are ${tracked ? "not " : ""}tracked: ${quoteNames(others)}.`,
    );
  }
  if (suitable.length > 1 && (response === undefined || picked)) {
    if (response !== undefined)
      throw refusal`${setting("response")} is one column, so name one ${setting("outcome")} for it.`;
    return suitable.map((outcome) => {
      const value = columnOf(outcome) ?? namedColumn(table, outcome.name, "outcome");
      return { outcome, table, value, isAlone: false };
    });
  }
  const chosen = response === undefined ? undefined : namedColumn(table, response, "response");
  const byName = chosen
    ? outcomes.find((outcome) => columnOf(outcome) === chosen)
    : (suitable[0] ?? named[0]);
  const outcome = picked?.[0] ?? byName ?? defaultOutcome(table, outcomes, tracked);
  // Beside a column named `response`, one named `y` is as likely to be meant.
  const value =
    chosen ??
    (outcome.name === "response" && !mapped.has("response") ? undefined : columnOf(outcome)) ??
    findRole(table, "response", undefined);
  if (value && outcomes.length > 1 && value !== columnOf(outcome))
    table.notes.push(`Column ${quote(value.name)} is read as the outcome ${quote(outcome.name)}.`);
  return [{ outcome, table, value, isAlone: true }];
}

/** As in the API, it is the primary one. Events cannot be taken back one by one, so theirs is not guessed. */
function defaultOutcome(table: Table, outcomes: readonly Outcome[], tracked: boolean): Outcome {
  const candidates = tracked ? outcomes.filter((outcome) => outcome.tracked) : [];
  if (candidates.length <= 1) return candidates[0] ?? outcomes[0];

  throw refusal`The trial tracks ${quoteNames(candidates)}. Name the one with ${setting("outcome")}, or each
    row's in a column named "outcome". ${listColumns(table)}`;
}

export function noteColumns({ table, outcome }: Part, columns: Record<string, Column | undefined>): void {
  for (const [use, column] of Object.entries(columns)) {
    if (!column) continue;
    // In a file with a row for each outcome, one column holds the values of several.
    const named = `${table.readAs.get(column.name)?.concat(",") ?? "Outcome:"} ${outcome.name}`;
    table.readAs.set(column.name, use === "Outcome" ? named : use);
  }
}

export function beside({ table, outcome, isAlone }: Part, what: "exposure" | "censored"): string {
  const own = `${outcome.name}_${what}`;
  return isAlone && !findColumn(table, own) ? what : own;
}

export function missingColumn({ table, outcome }: Part, advice: Message): never {
  throw refusal`There is no response column for the outcome ${quote(outcome.name)}. Name it with
    ${setting("response")} or ${setting("column")}.${advice} ${listColumns(table)}`;
}
