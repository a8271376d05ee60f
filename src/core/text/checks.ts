import type { Problems } from "../errors.ts";
import { TRIAL_LIMITS } from "../limits.ts";
import { fold, quote } from "./names.ts";

/** A declaration as a caller gives it, before it is checked: all but its name may be left out. */
export type Unchecked<Checked> = { name: string } & {
  [Key in keyof Checked]?: Readonly<Checked[Key]> | null;
};

/** For callers that no GraphQL enum guards. Gives the first choice after adding a problem. */
export function checkChoice<Choice extends string>(
  given: Choice,
  choices: readonly Choice[],
  problems: Problems,
  path: string,
): Choice {
  if (choices.includes(given)) return given;
  problems.add(path, `Expected one of ${choices.join(", ")}, but got ${quote(given)}.`);
  return choices[0];
}

/** For callers that no GraphQL type guards. Null if nothing was given, or after adding a problem. */
export function checkList<Item>(
  given: readonly Item[] | null | undefined,
  problems: Problems,
  path: string,
): readonly Item[] | null {
  if (given == null) return null;
  if (!Array.isArray(given)) problems.add(path, `Expected a list, but got ${quote(given)}.`);
  else if (given.some((item) => item == null)) problems.add(path, "The list has an empty entry.");
  else return given;
  return null;
}

export const LABEL_LENGTH = 200;

/** Checks names that must be told apart: of covariates, levels, arms, factors or outcomes. */
export function checkLabels(
  labels: readonly string[],
  problems: Problems,
  pathOf: (at: number, repeated: boolean) => string,
): void {
  const seen = new Set<string>();
  for (const [at, label] of labels.entries()) {
    const problem = textProblem(label, LABEL_LENGTH);
    if (problem !== null) problems.add(pathOf(at, false), problem);
    else if (!seen.has(fold(label))) seen.add(fold(label));
    else problems.add(pathOf(at, true), `${quote(label)} is declared twice (letter case does not count).`);
  }
}

/** Postgres takes neither NUL nor half a surrogate pair. */
function textProblem(text: unknown, maxLength: number): string | null {
  if (typeof text !== "string") return `Expected text, but got ${quote(text)}.`;
  if (text.trim() === "") return "Must not be empty.";
  if (text.length > maxLength) return `Must be at most ${maxLength} characters long, but has ${text.length}.`;
  return text.includes("\0") || !text.isWellFormed() ? "Must be valid Unicode without NUL characters." : null;
}

/** Checks free text that will be stored. */
export function checkText(text: string, maxLength: number, problems: Problems, path: string): void {
  const problem = textProblem(text, maxLength);
  if (problem !== null) problems.add(path, problem);
}

/** Forms send a blank for "nothing". */
export function optionalText(
  text: string | null | undefined,
  maxLength: number,
  problems: Problems,
  path: string,
): string | undefined {
  if (text == null || text.trim() === "") return undefined;
  checkText(text, maxLength, problems, path);
  return text;
}

/** The numbers that a setting allows, and how to say so: as they are, and for a form that takes percentages. */
export type Range = [allows: (value: number) => boolean, words: string, asPercentages?: string];

const { magnitude } = TRIAL_LIMITS;
export const SIGNED: Range = [(value) => Math.abs(value) <= magnitude, `within ±${magnitude}`];

export function wholeFrom(least: number): Range {
  return [(value) => Number.isSafeInteger(value) && value >= least, `a whole number, ${least} or more`];
}

/** False after adding a problem. */
export function checkNumber(
  value: unknown,
  [allows, words]: Range,
  problems: Problems,
  path: string,
): boolean {
  const isAllowed = typeof value === "number" && allows(value);
  if (!isAllowed) problems.add(path, `Must be ${words}, but got ${quote(value)}.`);
  return isAllowed;
}

/** Checks each setting that has a range, unless it is left out. `path` is that of the settings, if they have one. */
export function checkRanges<Name extends string>(
  settings: Partial<Record<NoInfer<Name>, unknown>>,
  ranges: Record<Name, Range>,
  problems: Problems,
  path?: string,
): void {
  for (const name in ranges) {
    if (settings[name] != null)
      checkNumber(settings[name], ranges[name], problems, path ? `${path}.${name}` : name);
  }
}
