import type { Problems } from "../core/errors.ts";

/** Checks free text that will be stored. Postgres takes neither NUL nor half a surrogate pair. */
export function checkText(text: string, maxLength: number, problems: Problems, path: string): void {
  if (text.trim() === "") problems.add(path, "Must not be blank.");
  else if (text.length > maxLength)
    problems.add(path, `Must have at most ${maxLength} characters, but has ${text.length}.`);
  else if (text.includes("\0") || !text.isWellFormed()) {
    problems.add(path, "Contains a NUL character or broken Unicode.");
  }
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
