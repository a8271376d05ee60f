// A message about a file often advises a setting, which is a flag on the command line and a field on a page.
// So it is kept in parts, and each front end words it for itself.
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
