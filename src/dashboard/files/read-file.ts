import { NOTHING } from "../../core/text/numbers.ts";
import { type Mention, type Message, refusal, say, setting, type Wording } from "../../files/messages.ts";
import { type FileOptions, SETTINGS, type Setting, type SettingName } from "../../files/settings.ts";
import { parseTable } from "../../files/table/parse.ts";
import type { Column, Table } from "../../files/table/table.ts";
import { withoutApiNames } from "../text/words.ts";

/** A column may also be one of a trial's covariates or outcomes. This is how its entry in `column` begins. */
type Mapping = `${string}=`;
export type Use = SettingName | Mapping;

/** A file that the user chose, and what they said about it. */
export interface ChosenFile {
  name: string;
  bytes: Uint8Array;
  /** By column name. A column that is not here is left to the reader. */
  uses: ReadonlyMap<string, Use>;
  settings: Partial<Record<SettingName, string>>;
}

/** What a page's reader made of the file. It may have a table and still an error, which a setting or a use can mend. */
export interface Reading {
  table: Table | null;
  /** How the column was read, in a few words. */
  describe(column: Column): string;
  notes: readonly Message[];
  error?: unknown;
}

/** What a page lets the user say about its file. */
export interface Controls {
  /** A column's uses are offered beside it. The other settings are folded away until a message advises one. */
  settings: readonly SettingName[];
  /** Those that are always in view. */
  main?: SettingName[];
  /** The trial's covariates or outcomes that a column may hold, by name and label. */
  targets?: [name: string, label: string][];
}

/** Parses the file and hands it to a page's reader. If either refuses it, the reading holds only why. */
export function readFile<Found>(
  file: ChosenFile,
  read: (table: Table) => Found & Pick<Reading, "describe" | "notes">,
): Reading & Partial<Found> {
  let table: Table | null = null;
  try {
    table = parseTable(file.bytes, settingOptions(file));
    // Apart from the parsing, so that the columns are still shown if their uses clash.
    table = table.under(columnOptions(file));
    return { table, ...read(table) };
  } catch (error) {
    const describe = ({ name }: Column): string => table?.readAs.get(name) ?? NOTHING;
    return { table, notes: [], describe, error } as Reading as Reading & Partial<Found>;
  }
}

function settingOptions({ settings }: ChosenFile): FileOptions {
  const entries = Object.entries(settings).flatMap(([name, typed]) => {
    const { label, choices, read, expects }: Setting = SETTINGS[name as SettingName];
    const given = choices ? typed : typed.trim();
    if (given === "") return [];
    const value = read(given);
    if (value === undefined) throw new Error(`“${label}” cannot be “${given}”. ${expects}`);
    return [[name, value]];
  });
  return Object.fromEntries(entries);
}

function columnOptions({ uses }: ChosenFile): FileOptions {
  const given = [...uses].map(([column, use]) =>
    use.endsWith("=") ? ["column", use + column] : [use, column],
  );
  const entries = [...Map.groupBy(given, ([name]) => name as SettingName)].map(([name, own]) => {
    const [{ label, isList }, columns] = [SETTINGS[name], own.map(([, column]) => column)];
    if (isList || columns.length === 1) return [name, isList ? columns : columns[0]];
    const advice = name === "response" ? say`, or list them under ${setting("outcome")}` : "";
    throw refusal`“${columns[0]}” and “${columns[1]}” are both marked as ${label}. Choose one${advice}.`;
  });
  return Object.fromEntries(entries);
}

/** A page names a setting by the label of its control. */
export function pageWording({ settings, targets }: Controls): Wording {
  // An upload's page has a control for each of these two, though not among the settings.
  const offered = [...settings, ...(targets ? ["column", "tracked"] : [])];
  return {
    offers: (setting) => offered.includes(setting),
    mention: controlOf,
    typed: (text) => text,
    fromApi: withoutApiNames,
    and: ", and ",
  };
}

function controlOf({ setting, value, isAdvice }: Mention): string {
  const { label, isUse, choices, read }: Setting = SETTINGS[setting];
  if (isUse || setting === "tracked")
    return `${isAdvice ? "choose " : isUse ? "the use " : ""}“${label}”${value === undefined ? "" : ` for ${value}`}`;
  if (value === undefined) return `${isAdvice ? "set " : ""}“${label}”`;
  const shown = choices ? `“${choices[String(read(value))]}”` : value;
  return isAdvice ? `set “${label}” to ${shown}` : `${shown} under “${label}”`;
}
