import { didYouMean, quote } from "../../core/text/names.ts";
import { nameKey } from "../../present/column-names.ts";
import { fileError, quoteAll, shellWord } from "../problems.ts";

/** The position of a name, exactly or else as a column would be found, or −1. */
export function findName(names: readonly string[], name: string): number {
  return names.includes(name) ? names.indexOf(name) : names.map(nameKey).indexOf(nameKey(name));
}

export function requireOutcome(file: string, names: readonly string[], name: string, option: string): number {
  const position = findName(names, name);
  if (position >= 0) return position;
  const message = `${option} names ${quote(name)}, and the outcomes are ${quoteAll(names)}. ${didYouMean(name, names)}`;
  throw fileError(file, message.trim());
}

/**
 * An option's value for each outcome. An entry is `outcome=value`. A bare value is for the only outcome, or with
 * `forAll` for each that has no value of its own.
 */
export function valuesByOutcome(
  file: string,
  names: readonly string[],
  option: string,
  entries: readonly string[] = [],
  forAll = false,
): (string | undefined)[] {
  const values: (string | undefined)[] = names.map(() => undefined);
  let shared: string | undefined;
  for (const entry of entries) {
    const [, name, value] = /^([^=,]*[^=,<>])=(.*)$/s.exec(entry) ?? [];
    if (name !== undefined) values[requireOutcome(file, names, name.trim(), option)] = value.trim();
    else if (names.length === 1 || forAll) shared = entry;
    else {
      const example = `${option} ${shellWord(`${names[0]}=${entry}`)}`;
      throw fileError(
        file,
        `There are several outcomes, so say which one ${option} is for, as with ${example}.`,
      );
    }
  }
  return values.map((value) => value ?? shared);
}

/** As `valuesByOutcome`, for an option whose values add up when it is repeated. */
export function listsByOutcome(
  file: string,
  names: readonly string[],
  option: string,
  entries: readonly string[] = [],
): string[][] {
  const values = entries.map((entry) => valuesByOutcome(file, names, option, [entry]));
  return names.map((_, at) => values.flatMap((own) => own[at] || []));
}

/** An enum's value as a flag's is written: in any letter case, and with hyphens or underscores. */
export function chooseFrom<Name extends string>(
  file: string,
  choices: readonly Name[],
  text: string,
  option: string,
): Name {
  const name = choices.find((choice) => nameKey(choice) === nameKey(text));
  if (name !== undefined) return name;
  throw fileError(file, `${option} takes ${choices.join(", ")}, not ${quote(text)}.`);
}
