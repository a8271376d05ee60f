import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { type Message, pass, quoteAll, quoteNames, refusal, say, setting } from "../messages.ts";
import { findName, type OutcomeSettings, requireOutcome, settingsByOutcome } from "../outcomes/columns.ts";
import type { Column, Table } from "../table/table.ts";

/** The rows of a file that hold one of a trial's outcomes. */
interface Part {
  outcome: Outcome;
  table: Table;
  /** A file of events may have none. */
  value: Column | undefined;
  /** Whether its rows hold nothing else, so that a column named just `exposure` or `censored` is its own. */
  isAlone: boolean;
}

/** The span in which an event happened, in ISO form. */
export interface EventTime {
  earliest: string;
  latest: string;
  /** What the cell leaves open. */
  lacks: ("zone" | "time")[];
}

/** A row of a file as one element of a batch mutation. */
export interface Row<Input = { externalId: string }> {
  row: number;
  input: Input;
  /** Of an event: the later rows that are part of it, and when it happened. */
  merged?: number[];
  time?: EventTime;
}

/** A file has a column for each outcome, or an `outcome` column that names the one in each row, or only one. */
export function findParts(
  table: Table,
  outcomes: readonly Outcome[],
  tracked: boolean,
): (Part & { settings: OutcomeSettings })[] {
  const { options } = table;
  const names = outcomes.map(({ name }) => name);
  const picked = options.outcome
    ?.flatMap((list) => splitList(list, names))
    .map((name) => outcomes[requireOutcome(names, name.trim(), setting("outcome"))]);
  const naming = table.find("outcome");
  const isLong =
    !options.column &&
    naming?.name !== options.response &&
    naming?.cells.some((cell) => findName(names, cell) >= 0);
  const parts =
    naming && isLong ? partsByRow(table, naming, outcomes) : partsByColumn(table, outcomes, picked, tracked);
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

function partsByRow(table: Table, naming: Column, outcomes: readonly Outcome[]): Part[] {
  const { options } = table;
  const names = outcomes.map(({ name }) => name);
  table.readAs.set(naming.name, "Each row's outcome");
  const groups = Map.groupBy(naming.cells.keys(), (index) => findName(names, naming.cells[index]));
  return [...groups].flatMap(([at, positions]) => {
    // A log of events holds many that the trial does not measure, and picking outcomes says that this is known.
    if (at < 0 && options.outcome) return [];
    const [first] = positions;
    requireOutcome(names, naming.cells[first], `Row ${table.rows[first]}`);
    const own = table.select(positions);
    const value =
      options.response === undefined
        ? (own.find("value") ?? own.find("response"))
        : own.require(options.response, "response");
    return { outcome: outcomes[at], table: own, value, isAlone: true };
  });
}

function partsByColumn(
  table: Table,
  outcomes: readonly Outcome[],
  picked: Outcome[] | undefined,
  tracked: boolean,
): Part[] {
  const { response } = table.options;
  const find = columnFinder(table, outcomes, (name) => table.find(`outcome:${name}`) ?? table.find(name));
  const columnOf = ({ name }: Outcome): Column | undefined => find(name);
  const named = picked ?? outcomes.filter(columnOf);
  const suitable = named.filter((outcome) => picked || outcome.tracked === tracked);
  if (suitable.length > 0 && suitable.length < named.length) {
    const others = named.filter((outcome) => !suitable.includes(outcome));
    table.note`Outcomes left out because they are ${tracked ? "not " : ""}tracked: ${quoteNames(others)}.`;
  }
  if (suitable.length > 1 && (response === undefined || picked)) {
    if (response !== undefined)
      throw refusal`${setting("response")} is one column, so name one ${setting("outcome")} for it.`;
    return suitable.map((outcome) => {
      const value = columnOf(outcome) ?? table.require(outcome.name, "outcome");
      return { outcome, table, value, isAlone: false };
    });
  }
  const chosen = response === undefined ? undefined : table.require(response, "response");
  const byName = chosen
    ? outcomes.find((outcome) => columnOf(outcome) === chosen)
    : (suitable[0] ?? named[0]);
  const outcome = picked?.[0] ?? byName ?? defaultOutcome(table, outcomes, tracked);
  const mappedOnly = columnFinder(table, outcomes, () => undefined);
  // Beside a column named `response`, one named `y` is as likely to be meant.
  const value =
    chosen ??
    (outcome.name === "response" ? mappedOnly("response") : columnOf(outcome)) ??
    table.findRole("response");
  if (value && outcomes.length > 1 && value !== columnOf(outcome))
    table.note`Column ${quote(value.name)} is read as the outcome ${quote(outcome.name)}.`;
  return [{ outcome, table, value, isAlone: true }];
}

/** As in the API, it is the primary one. Events cannot be taken back one by one, so theirs is not guessed. */
function defaultOutcome(table: Table, outcomes: readonly Outcome[], tracked: boolean): Outcome {
  const candidates = tracked ? outcomes.filter((outcome) => outcome.tracked) : [];
  if (candidates.length <= 1) return candidates[0] ?? outcomes[0];
  throw refusal`The trial tracks ${quoteNames(candidates)}. Name the one with ${setting("outcome")}, or each
    row's in a column named "outcome". ${table.listColumns()}`;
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
  return isAlone && !table.find(own) ? what : own;
}

export function missingColumn({ table, outcome }: Part, advice: Message): never {
  throw refusal`There is no response column for the outcome ${quote(outcome.name)}. Name it with
    ${setting("response")} or ${setting("column")}.${advice} ${table.listColumns()}`;
}

/**
 * Finds the column of one of the trial's covariates or outcomes: the one that the user gave for it, or else by its
 * header. A column that was given for one name no longer serves the name in its header.
 */
export function columnFinder(
  table: Table,
  declared: readonly { name: string }[],
  byHeader: (name: string) => Column | undefined,
): (name: string) => Column | undefined {
  const names = declared.map(({ name }) => name);
  const { column = [] } = table.options;
  const mapped = new Map<string, Column>();
  for (const entry of column) {
    // Either side may hold an equals sign of its own.
    const signs = [...entry.matchAll(/=/g)].map(({ index }) => index);
    const sign = signs.findLast((index) => findName(names, entry.slice(0, index).trim()) >= 0);
    if (sign === undefined)
      throw refusal`${setting("column")} takes name=column, not ${quote(entry)}. The trial's names are
        ${quoteAll(names)}.`;
    const name = names[findName(names, entry.slice(0, sign).trim())];
    if (mapped.has(name)) throw refusal`Two columns are given for ${quote(name)}. Choose one.`;
    mapped.set(name, table.require(entry.slice(sign + 1).trim(), "column"));
  }
  const given = [...mapped.values()];
  return (name) => mapped.get(name) ?? [byHeader(name)].find((column) => column && !given.includes(column));
}

export function inFileOrder<Input>(table: Table, rows: Row<Input>[], what: string): Row<Input>[] {
  table.problems.throwIfAny();
  if (rows.length === 0) throw refusal`The file holds no ${what}.`;
  return rows.sort((a, b) => a.row - b.row);
}
