import { InvalidArgumentError } from "commander";
import { fraction, nameFrom, type Syntax, wholeFrom } from "../files/settings.ts";

/** Reads a flag's value, or has Commander say what it expects. */
export function parser<Value>({ read, expects }: Syntax<Value>): (text: string) => Value {
  return (text) => {
    const value = read(text);
    if (value === undefined) throw new InvalidArgumentError(expects ?? "");
    return value;
  };
}

export const decimal = parser(fraction());

export function atLeast(least: number): (text: string) => number {
  return parser(wholeFrom(least));
}

export function choice<Name extends string>(names: readonly Name[]): (text: string) => Name {
  return parser(nameFrom(names));
}
