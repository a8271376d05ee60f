import type { Problems } from "../errors.ts";
import { quote } from "./names.ts";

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
