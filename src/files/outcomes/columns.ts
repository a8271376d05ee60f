import { Problems } from "../../core/errors.ts";
import {
  defineOutcomes,
  kindOf,
  OUTCOME_TYPES,
  type Outcome,
  type OutcomeInput,
  typesWhere,
  typesWith,
} from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { didYouMean, quote } from "../../core/text/names.ts";
import { parseBoolean, readDecimal } from "../../core/text/values.ts";
import { nameKey, type OutcomeHeaders } from "../../present/column-names.ts";
import { withZeros } from "../cells/numbers.ts";
import { FileProblems, type Message, quoteAll, refusal, say, setting } from "../messages.ts";
import type { FileOptions, ListName, SettingName } from "../settings.ts";
import type { Column, Table } from "../table/table.ts";
import { distinctValues } from "../table/values.ts";
import { type Censoring, findCensoring } from "./marks.ts";

/** An outcome, and the columns that it is read from. */
export interface OutcomeColumns {
  outcome: Outcome;
  value: Column;
  exposure?: Column;
  censoring?: Censoring;
  /** Lists of the values that count as 1. Empty unless the options name some. */
  success: string[];
  blank?: "zero" | "missing";
  /** Whether a trial declares the outcome. */
  isDeclared: boolean;
  /** Whether its type was given, and not told from its values. */
  hasStatedType: boolean;
}

/** A column of values, with what a trial says of it. */
export interface OutcomeSource {
  value: Column;
  declared?: OutcomeInput;
  /** Where its exposure and censoring are, unless the options name other columns. */
  headers?: Omit<OutcomeHeaders, "value">;
}

/** What the user said of one outcome. Repeats of the last three add up. */
export interface OutcomeSettings extends Partial<Record<(typeof SINGLE)[number] | "blank", string>> {
  event: string[];
  censored: string[];
  success: string[];
}

const SINGLE = ["type", "levels", "capQuantile", "cap", "exposure"] as const;

export function columnsOf({ value, exposure, censoring }: OutcomeColumns): Column[] {
  return [value, exposure, censoring?.column].filter((column) => column !== undefined);
}

/** Completes each outcome from what the user said of it. */
export function describeOutcomes(
  table: Table,
  sources: OutcomeSource[],
  settings: OutcomeSettings[],
): OutcomeColumns[] {
  const found = sources.map((source, at) => describeOutcome(table, source, settings[at]));
  const inputs = found.map(({ outcome }) => outcome);
  const [faults, problems] = [new Problems(), new FileProblems()];
  const outcomes = defineOutcomes(inputs, faults);
  for (const { path, message } of faults.fields) {
    const [, at, field] = path.split(".");
    problems.add({ place: `the ${field} of the outcome ${quote(inputs[Number(at)].name)}`, message });
  }
  problems.throwIfAny();
  return found.map((columns, at) => ({ ...columns, outcome: outcomes[at] }));
}

/** A setting that only one type has also sets the type. */
function describeOutcome(
  table: Table,
  { value, declared, headers }: OutcomeSource,
  given: OutcomeSettings,
): Omit<OutcomeColumns, "outcome"> & { outcome: OutcomeInput } {
  const name = declared?.name ?? value.name;
  const refuse = (...fault: Parameters<typeof say>): never => {
    throw refusal`The outcome ${quote(name)} ${say(...fault)}`;
  };
  const { event, censored, success, levels } = given;
  if (event.length > 0 && censored.length > 0)
    refuse`takes ${setting("event")} or ${setting("censored")}, not both.`;
  const endings = [...event, ...censored];
  const [capQuantile, cap] = [given.capQuantile, given.cap].map((text) =>
    text === undefined ? null : readDecimal(text),
  );
  const isCapped = (capQuantile ?? cap) !== null;
  const meaning = given.blank?.replace(/^0$/, "zero");
  const blank = meaning === undefined ? undefined : chooseFrom(["zero", "missing"], meaning, "blank");
  const filled = blank === "zero" ? withZeros(value) : value;
  const [implied] = [
    ...typesWhere(({ beside }) => endings[0] && beside === "censored"),
    ...typesWhere(({ beside }) => given.exposure && beside === "exposure"),
    ...typesWhere(({ settings }) => levels && settings.includes("levels")),
    ...typesWhere(({ values }) => success[0] && values === "yesNo"),
  ];
  const type = given.type
    ? chooseFrom(OUTCOME_TYPES, given.type, "type")
    : (declared?.type ?? implied ?? (!isCapped && isYesOrNo(filled) ? "BINARY" : "NUMERIC"));

  const kind = kindOf(type);
  const beside = (header: string | undefined) => (header === undefined ? undefined : table.find(header));
  let exposure = given.exposure ? table.require(given.exposure, "exposure") : undefined;
  let censoring = endings[0] ? findCensoring(table, event[0] ? "event" : "censored", endings) : undefined;
  if (success[0] && kind.values !== "yesNo")
    refuse`is ${type}, and only a BINARY one takes ${setting("success")}.`;
  if (exposure && kind.beside !== "exposure")
    refuse`is ${type}, and only a ${typesWith("exposure")} has an exposure.`;
  if (censoring && kind.beside !== "censored")
    refuse`is ${type}, and only a ${typesWith("censored")} is censored.`;
  if (kind.beside === "exposure") {
    exposure ??=
      beside(headers?.exposure) ??
      refuse`is a ${type}. Name the column that its count is over with ${setting("exposure")}.
        ${table.listColumns()}`;
  }
  if (kind.beside === "censored") {
    const column =
      censoring?.column ??
      beside(headers?.censored) ??
      refuse`is a ${type}. Name its column that is 1 at an event with ${setting("event")}, or the one that is
        1 at a censored time with ${setting("censored")}.`;
    censoring ??= { marks: "censored", values: [], column };
  }
  const input: OutcomeInput = { ...(declared?.type === type && declared), name, type };
  if (levels !== undefined) input.levels = splitList(levels, distinctValues(value));
  if (kind.settings.includes("levels"))
    input.levels ??=
      numberedLevels(filled) ?? refuse`is ${type}. List its levels, lowest first, with ${setting("levels")}.`;
  if (isCapped) Object.assign(input, { capQuantile, cap });
  const isDeclared = declared !== undefined;
  const hasStatedType = isDeclared || isCapped || Boolean(given.type || implied);
  return { outcome: input, value, exposure, censoring, success, blank, isDeclared, hasStatedType };
}

function isYesOrNo(column: Column): boolean {
  const answers = new Set(distinctValues(column).map(parseBoolean));
  return answers.size === 2 && !answers.has(null);
}

/** Numbers have an order of their own, which words do not. */
function numberedLevels(column: Column): string[] | undefined {
  const numbers = [...new Set(distinctValues(column).map(readDecimal))];
  return numbers.every(Number.isFinite) ? numbers.sort((a, b) => a - b).map(String) : undefined;
}

/** An entry of a setting is `outcome=value`, or just the value where that leaves no doubt. */
export function settingsByOutcome(names: readonly string[], options: FileOptions): OutcomeSettings[] {
  return names.map((_, at) => {
    const all = (option: ListName): string[] =>
      (options[option] || []).flatMap((entry) => valuesByOutcome(names, option, [entry])[at] || []);
    return {
      ...Object.fromEntries(SINGLE.map((name) => [name, valuesByOutcome(names, name, options[name])[at]])),
      blank: valuesByOutcome(names, "blank", options.blank, true)[at],
      event: all("event"),
      censored: all("censored"),
      success: all("success"),
    };
  });
}

/** The position of a name, exactly or else as a column would be found, or −1. */
export function findName(names: readonly string[], name: string): number {
  return names.includes(name) ? names.indexOf(name) : names.map(nameKey).indexOf(nameKey(name));
}

export function requireOutcome(names: readonly string[], name: string, source: Message): number {
  const position = findName(names, name);
  if (position >= 0) return position;
  throw refusal`${source} names ${quote(name)}, and the outcomes are ${quoteAll(names)}.
    ${didYouMean(name, names)}`;
}

/** A setting's value for each outcome. With `forAll`, a bare value is for each that has none of its own. */
export function valuesByOutcome(
  names: readonly string[],
  option: SettingName,
  entries: readonly string[] = [],
  forAll = false,
): (string | undefined)[] {
  const values: (string | undefined)[] = names.map(() => undefined);
  let shared: string | undefined;
  for (const entry of entries) {
    const [, name, value] = /^([^=,]*[^=,<>])=(.*)$/s.exec(entry) ?? [];
    if (name !== undefined) values[requireOutcome(names, name.trim(), setting(option))] = value.trim();
    else if (names.length === 1 || forAll) shared = entry;
    else
      throw refusal`There are several outcomes, so say which one ${setting(option)} is for, as with
        ${setting(option, `${names[0]}=${entry}`)}.`;
  }
  return values.map((value) => value ?? shared);
}

/** An enum's value, in any letter case, and with hyphens or underscores. */
export function chooseFrom<Name extends string>(
  choices: readonly Name[],
  text: string,
  option: SettingName,
): Name {
  const name = choices.find((choice) => nameKey(choice) === nameKey(text));
  if (name !== undefined) return name;
  throw refusal`${setting(option)} takes ${choices.join(", ")}, not ${quote(text)}.`;
}
