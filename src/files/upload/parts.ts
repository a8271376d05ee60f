import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { findName, requireOutcome } from "../outcomes/by-outcome.ts";
import { fileError, quoteAll } from "../problems.ts";
import type { OutcomeOptions } from "../settings.ts";
import { findColumn, findRole, listColumns, namedColumn } from "../table/columns.ts";
import { type Column, selectRows, type Table } from "../table/table.ts";
import { columnFor, type MappingOptions, mappedColumns } from "./mapped-columns.ts";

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
  options: OutcomeOptions & MappingOptions,
  tracked: boolean,
): Part[] {
  const names = outcomes.map(({ name }) => name);
  const picked = options.outcome
    ?.flatMap((list) => splitList(list, names))
    .map((name) => outcomes[requireOutcome(table.file, names, name.trim(), "--outcome")]);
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
  if (!stray) return wanted;
  const cause = tracked
    ? "is not tracked, so it takes responses. Leave out --tracked"
    : "is tracked. Pass --tracked, with a row for each event";
  throw fileError(table.file, `The outcome ${quote(stray.name)} ${cause}, or pick others with --outcome.`);
}

function partsByRow(
  table: Table,
  naming: Column,
  outcomes: readonly Outcome[],
  options: OutcomeOptions,
): Part[] {
  const names = outcomes.map(({ name }) => name);
  table.readAs.set(naming.name, "Each row's outcome");
  return [...Map.groupBy(naming.cells.keys(), (index) => findName(names, naming.cells[index]))].flatMap(
    ([at, positions]) => {
      // A log of events holds many that the trial does not measure, and --outcome says that this is known.
      if (at < 0 && options.outcome) return [];
      const [first] = positions;
      requireOutcome(table.file, names, naming.cells[first], `Row ${table.rows[first]}`);
      const own = selectRows(table, positions);
      const value =
        options.response === undefined
          ? (findColumn(own, "value") ?? findColumn(own, "response"))
          : namedColumn(own, options.response, "--response");
      return { outcome: outcomes[at], table: own, value, isAlone: true };
    },
  );
}

function partsByColumn(
  table: Table,
  outcomes: readonly Outcome[],
  picked: Outcome[] | undefined,
  options: OutcomeOptions & MappingOptions,
  tracked: boolean,
): Part[] {
  const { response } = options;
  const mapped = mappedColumns(
    table,
    outcomes.map(({ name }) => name),
    options,
  );
  const columnOf = ({ name }: Outcome): Column | undefined =>
    columnFor(mapped, name, () => findColumn(table, `outcome:${name}`) ?? findColumn(table, name));
  const named = picked ?? outcomes.filter(columnOf);
  const suitable = named.filter((outcome) => picked || outcome.tracked === tracked);
  if (suitable.length > 0 && suitable.length < named.length) {
    const others = named.filter((outcome) => !suitable.includes(outcome)).map(({ name }) => name);
    table.notes.push(
      `Outcomes left out because they are ${tracked ? "not " : ""}tracked: ${quoteAll(others)}.`,
    );
  }
  if (suitable.length > 1 && (response === undefined || picked)) {
    if (response !== undefined)
      throw fileError(table.file, "--response is one column, so name one --outcome for it.");
    return suitable.map((outcome) => {
      const value = columnOf(outcome) ?? namedColumn(table, outcome.name, "--outcome");
      return { outcome, table, value, isAlone: false };
    });
  }
  const chosen = response === undefined ? undefined : namedColumn(table, response, "--response");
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
  const names = quoteAll(candidates.map(({ name }) => name));
  throw fileError(
    table.file,
    `The trial tracks ${names}. Name the one with --outcome, or each row's in a column named "outcome". ${listColumns(table)}`,
  );
}
