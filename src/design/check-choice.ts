import type { Problems } from "../errors.ts";
import { quote } from "./text.ts";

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
