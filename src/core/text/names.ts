import { distance } from "fastest-levenshtein";

/** A sentence naming the option that `given` is a near miss of, or "" when there is none. */
export function didYouMean(given: string, options: readonly string[]): string {
  const spelling = fold(given);
  let best: string | null = null;
  let bestEdits = Math.floor(spelling.length * 0.4) + 2;
  for (const option of options) {
    if (Math.abs(option.length - spelling.length) >= bestEdits) continue;
    const edits = distance(spelling, fold(option));
    // Replacing every character is no near miss, however short the word.
    if (edits < bestEdits && edits < Math.max(option.length, spelling.length)) {
      best = option;
      bestEdits = edits;
    }
  }
  return best === null ? "" : `Did you mean ${JSON.stringify(best)}?`;
}

const QUOTED_LENGTH = 40;

/** The form in which people's spellings are compared: case, accent composition and outer spaces aside. */
export function fold(text: string): string {
  return text.trim().toLowerCase().normalize("NFC");
}

/** Shows a name that the trial declares. It is never cut, since long ones, such as factorial arms', differ late. */
export function quoteName(name: string): string {
  return JSON.stringify(name);
}

/** Shows a value in an error message, without repeating much of what a participant typed. */
export function quote(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > QUOTED_LENGTH ? `${value.slice(0, QUOTED_LENGTH)}…` : value);
  }
  if (Array.isArray(value)) return "a list";
  if (typeof value === "number" || typeof value === "boolean" || value == null) return String(value);
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

/** The position of a name as it is spelt, or else in any letter case. −1 if there is none. */
export function indexOfName(names: readonly string[], name: string): number {
  const exact = names.indexOf(name);
  return exact >= 0 ? exact : names.findIndex((other) => fold(String(other)) === fold(String(name)));
}

/** Says that a name is not among `names`, and which it is near. They are listed unless there may be very many. */
export function noSuchName(noun: string, name: string, names: readonly string[], list = true): string {
  const only = list ? `, only ${names.map(quoteName).join(", ")}` : "";
  return `There is no ${noun} named ${quote(name)}${only}. ${didYouMean(String(name), names)}`.trim();
}
