import { distance } from "fastest-levenshtein";
import { fold } from "./text.ts";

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
