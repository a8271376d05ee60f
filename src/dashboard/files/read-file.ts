import { NOTHING } from "../../core/text/numbers.ts";
import { parseTable } from "../../files/table/parse.ts";
import type { Column, Table } from "../../files/table/table.ts";
import { type ChosenFile, columnOptions, type FileOptions, settingOptions } from "./settings.ts";

/** What a page's reader made of the file. It may have a table and still an error, which a setting or a use can mend. */
export interface Reading {
  table: Table | null;
  /** How the column was read, in a few words. */
  describe(column: Column): string;
  notes: readonly string[];
  error?: unknown;
}

/** Parses the file and hands it to a page's reader. If either refuses it, the reading holds only why. */
export function readFile<Found>(
  file: ChosenFile,
  read: (table: Table, options: FileOptions) => Found & Pick<Reading, "describe" | "notes">,
): Reading & Partial<Found> {
  let table: Table | null = null;
  try {
    const settings = settingOptions(file);
    table = parseTable(file.bytes, file.name, settings);
    return { table, ...read(table, { ...settings, ...columnOptions(file) }) };
  } catch (error) {
    const refused: Reading = {
      table,
      notes: [],
      describe: ({ name }) => table?.readAs.get(name) ?? NOTHING,
      error,
    };
    return refused as Reading & Partial<Found>;
  }
}
