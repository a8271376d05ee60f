// A message about a file often advises a setting, which is a flag on the command line and a field on a page.
// So it is kept in parts, and each front end words it for itself.
import { FlymatchError, Problems } from "../core/errors.ts";
import { quote } from "../core/text/names.ts";
import type { SettingName } from "./settings.ts";

/** A setting that a message names, perhaps with a value to give it. */
export interface Mention {
  setting: SettingName;
  value?: string;
  /** Whether it comes with its verb, as in "pass --missing". */
  isAdvice: boolean;
}

export type Message = string | number | Mention | { sentences: Message[][] } | ((wording: Wording) => string);

export interface Wording {
  offers(setting: SettingName): boolean;
  mention(mention: Mention): string;
  /** Text for the user to copy into a setting. */
  typed(text: string): string;
  /** A sentence of the server's, which is written in the API's names. */
  fromApi(text: string): string;
  /** What stands between settings that go together. */
  and: string;
}

export function setting(setting: SettingName, value?: string): Mention {
  return { setting, value, isAdvice: false };
}

export function pass(setting: SettingName, value?: string): Mention {
  return { setting, value, isAdvice: true };
}

export function typed(text: string): Message {
  return (wording) => wording.typed(text);
}

export function fromApi(text: string): Message {
  return (wording) => wording.fromApi(text);
}

export function together(mentions: Mention[]): Message {
  return joined(mentions, ({ and }) => and);
}

export function joined(messages: readonly Message[], between: Message = " "): Message {
  return { sentences: [messages.flatMap((message, at) => (at > 0 ? [between, message] : message))] };
}

/** Makes a message of a template, in which a line break stands for a space. */
export function say(texts: TemplateStringsArray, ...values: Message[]): Message {
  const sentences: Message[][] = [[]];
  for (const [at, text] of texts.entries()) {
    const [first, ...later] = text.replace(/\s*\n\s*/g, " ").split(/(?<=\.)(?= )/);
    sentences[sentences.length - 1].push(values[at - 1] ?? "", first);
    sentences.push(...later.map((start) => [start]));
  }
  return { sentences };
}

/**
 * A sentence that names a setting which the front end lacks is left out. To lose only a clause of it, make that
 * clause a message of its own.
 */
export function worded(message: Message, wording: Wording = AS_FLAGS): string {
  const isLacking = (part: Message): boolean => isMention(part) && !wording.offers(part.setting);
  function append(text: string, part: Message): string {
    if (typeof part === "function") return text + part(wording);
    if (typeof part !== "object") return text + part;
    if (!isMention(part))
      return part.sentences.flatMap((parts) => (parts.some(isLacking) ? [] : parts)).reduce(append, text);
    const words = wording.mention(part);
    const opensSentence = text === "" || text.endsWith(". ");
    return text + (opensSentence ? words[0].toUpperCase() + words.slice(1) : words);
  }
  return append("", message).trim();
}

export function settingsIn(message: Message): SettingName[] {
  if (typeof message !== "object") return [];
  return isMention(message) ? [message.setting] : message.sentences.flat().flatMap(settingsIn);
}

function isMention(message: Message): message is Mention {
  return typeof message === "object" && "setting" in message;
}

export function flagOf(setting: string): string {
  return `--${setting.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
}

/** A file's text as one argument of a suggested command, safe to paste into a shell. */
function shellWord(text: string): string {
  return /^[\p{L}\d_.,=+:/…-]+$/u.test(text)
    ? text
    : `'${text.replace(/\p{Cc}/gu, " ").replaceAll("'", "'\\''")}'`;
}

/** Unless a front end words it otherwise, a setting goes by its flag, as in the manual. */
export const AS_FLAGS: Wording = {
  offers: () => true,
  mention: ({ setting, value, isAdvice }) =>
    `${isAdvice ? "pass " : ""}${flagOf(setting)}${value === undefined ? "" : ` ${shellWord(value)}`}`,
  typed: shellWord,
  fromApi: (text) => text,
  and: " ",
};

export function quoteAll(texts: readonly string[], shown = 30): string {
  const rest = texts.length > shown ? ` and ${texts.length - shown} more` : "";
  return texts.slice(0, shown).map(quote).join(", ") + rest;
}

export function quoteNames(named: readonly { name: string }[], shown?: number): string {
  const names = named.map(({ name }) => name);
  return quoteAll(names, shown);
}

const PROBLEMS_SHOWN = 20;

/** Why a file is refused. Only the front end knows the file's name, and which settings it offers. */
export class FileError extends FlymatchError {
  readonly reason: Message;
  readonly #afterName: string;

  constructor(reason: Message, afterName = ": ") {
    super("BAD_USER_INPUT", `The file${afterName}${worded(reason)}`);
    this.reason = reason;
    this.#afterName = afterName;
  }

  describe(file: string, wording: Wording = AS_FLAGS): string {
    return file + this.#afterName + worded(this.reason, wording);
  }
}

export function refusal(texts: TemplateStringsArray, ...values: Message[]): FileError {
  return new FileError(say(texts, ...values));
}

export interface Problem {
  /** From 1 at the top of the file, as a spreadsheet shows it. */
  row?: number;
  /** Such as the column. */
  place?: Message;
  message: Message;
}

interface Cells {
  name: string;
  cells: string[];
  rows: number[];
}

/** Collects a file's bad cells, so that one error can name them all. */
export class FileProblems {
  readonly list: Problem[] = [];
  readonly #badCells = new Set<string>();

  add(problem: Problem): void {
    this.list.push(problem);
  }

  inCell({ name, rows }: Cells, index: number, message: Message): void {
    this.add({ row: rows[index], place: `column ${quote(name)}`, message });
    this.#badCells.add(`${rows[index]} ${name}`);
  }

  /** In the first cell that holds this text. */
  inValue(column: Cells, cell: string, message: Message): void {
    this.inCell(column, column.cells.indexOf(cell), message);
  }

  /** Runs one of the API's checks on a row of these columns, which are named after its fields. A bad cell is not reported twice. */
  check<Value>(
    columns: { value: Cells } & Partial<Record<string, Cells>>,
    index: number,
    parse: (found: Problems) => Value,
  ): Value {
    const found = new Problems();
    const value = parse(found);
    for (const { path, message } of found.fields) {
      const column = columns[path] ?? columns.value;
      if (!this.#badCells.has(`${column.rows[index]} ${column.name}`)) this.inCell(column, index, message);
    }
    return value;
  }

  /** One error for them all, a line each, from the top down. */
  throwIfAny(): void {
    if (this.list.length === 0) return;
    const keyOf = ({ place = "", message }: Problem): string => `${worded(place)} ${worded(message)}`;
    // Several outcomes may share a column, and each reports its bad cells.
    const distinct = new Map(this.list.map((problem) => [`${problem.row} ${keyOf(problem)}`, problem]));
    const sorted = [...distinct.values()].sort((a, b) => (a.row ?? 0) - (b.row ?? 0));
    // One cause that fills a column is told once, so that it does not crowd out the others.
    const told = [...Map.groupBy(sorted, keyOf).values()]
      .flatMap((same) => (same.length > PROBLEMS_SHOWN ? [same] : same.map((problem) => [problem])))
      .sort(([a], [b]) => (a.row ?? 0) - (b.row ?? 0));
    const lines = told.slice(0, PROBLEMS_SHOWN).map(([{ row, place, message }, ...rest]) => {
      const where = joined([row ? `row ${row}` : "", place ?? ""].filter(Boolean), ", ");
      return say`${where}:
        ${message}${rest.length > 0 ? ` The same goes for ${rest.length} more rows.` : ""}`;
    });
    if (told.length > lines.length) lines.push(`and ${told.slice(lines.length).flat().length} more`);
    const heading = `has ${sorted.length === 1 ? "a problem" : `${sorted.length} problems`}:`;
    throw new FileError(joined([heading, ...lines], "\n  "), " ");
  }
}
