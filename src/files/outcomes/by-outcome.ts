// A setting of an outcome is `outcome=value`, or just the value where that leaves no doubt.

import { didYouMean, quote } from "../../core/text/names.ts";
import { nameKey } from "../../present/column-names.ts";
import { type Message, quoteAll, setting } from "../messages.ts";
import { refusal } from "../problems.ts";
import type { FileOptions, ListName, SettingName } from "../settings.ts";

/** What the user said of one outcome. Repeats of the last three add up. */
export interface OutcomeSettings extends Partial<Record<(typeof SINGLE)[number] | "blank", string>> {
  event: string[];
  censored: string[];
  success: string[];
}

const SINGLE = ["type", "levels", "capQuantile", "cap", "exposure"] as const;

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
