import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { type Command, Option } from "commander";
import { AS_FLAGS, FileError, flagOf, type Message, type Wording, worded } from "../files/messages.ts";
import { type FileOptions, GROUPS, SETTINGS, type Setting, type SettingName } from "../files/settings.ts";
import { parseTable } from "../files/table/parse.ts";
import type { Table } from "../files/table/table.ts";
import { parser } from "./options.ts";
import { plainLine } from "./terminal.ts";

/** The headings of a command's help, each with its settings. */
type Sections = Record<string, readonly SettingName[]>;

export const STUDY_SECTION: Sections = { "Columns:": [...GROUPS.roles, ...GROUPS.covariates] };
export const RESPONSE_SECTION: Sections = { "The file's response:": ["type", ...GROUPS.coding] };

/** Reads a command's CSV file. It has a flag for each of its settings, and its advice names no others. */
export class CsvReader {
  readonly wording: Wording;
  readonly #sections: Sections;

  constructor(sections: Sections) {
    this.#sections = {
      ...sections,
      "Rows and missing values:": GROUPS.rows,
      "Reading the file (each is detected unless given):": GROUPS.format,
    };
    const offered = Object.values(this.#sections).flat();
    this.wording = { ...AS_FLAGS, offers: (setting) => offered.includes(setting) };
  }

  /** Add them after the command's own, as they open sections of the help. */
  addFlags(command: Command): Command {
    for (const [heading, names] of Object.entries(this.#sections)) {
      command.optionsGroup(heading);
      for (const name of names) {
        command.addOption(optionOf(name));
        if (name === "covariates") command.option("--no-covariates", "use none");
      }
    }
    return command;
  }

  /** Hands the table in `file`, or in standard input for "-", to `use`, and words a refusal by either. */
  async read<Result>(
    file: string,
    options: FileOptions,
    use: (table: Table) => Result | Promise<Result>,
  ): Promise<Result> {
    try {
      return await use(parseTable(await bytesOf(file), options));
    } catch (cause) {
      if (!(cause instanceof FileError)) throw cause;
      throw new Error(cause.describe(file === "-" ? "standard input" : file, this.wording), { cause });
    }
  }

  /** Tells the user, on stderr, what the reader assumed. */
  printNotes(notes: readonly Message[]): void {
    for (const note of notes) console.error(`Note: ${plainLine(worded(note, this.wording))}`);
  }
}

function optionOf(name: SettingName): Option {
  const setting: Setting = SETTINGS[name];
  const { takes, about, isList, choices, expects } = setting;
  const flags = `${name === "outcome" ? "--outcomes, " : ""}${flagOf(name)}${takes ? ` <${takes}>` : ""}`;
  const option = new Option(flags, isList ? `${about}; repeatable` : about);
  if (!takes) return option;
  if (isList) return option.argParser((entry, earlier: string[] | false) => [...(earlier || []), entry]);
  return choices && !expects ? option.choices(Object.keys(choices)) : option.argParser(parser(setting));
}

async function bytesOf(file: string): Promise<Uint8Array> {
  if (file === "-") return buffer(process.stdin);
  return readFile(file).catch((error: NodeJS.ErrnoException) => {
    throw new FileError(error.code === "ENOENT" ? "There is no such file." : error.message);
  });
}
