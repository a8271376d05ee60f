import { didYouMean, fold, quote } from "../text/names.ts";
import {
  isMissing,
  parseBoolean,
  placeholderProblem,
  readDecimal,
  type ValueParser,
} from "../text/values.ts";
import { OTHER_LEVEL } from "./covariates.ts";

const LISTED_CHARACTERS = 1_500;

/** Reads a categorical value as its level's position. NaN is missing, or refused with a problem. */
export function levelParser(levels: readonly string[], allowOther: boolean): ValueParser {
  const exact = new Map<unknown, number>(levels.map((level, position) => [level, position]));
  const bySpelling = new Map(levels.map((level, position) => [fold(level), position]));
  const byNumber = unambiguous(levels.map(readDecimal));
  const byTruth = unambiguous(levels.map(parseBoolean));
  const other = allowOther ? bySpelling.get(OTHER_LEVEL) : undefined;
  const listing = listLevels(levels);

  return (raw, problems, path) => {
    const scalar = typeof raw === "string" || typeof raw === "boolean" || Number.isFinite(raw);
    if (scalar) {
      const position =
        exact.get(raw) ??
        bySpelling.get(fold(String(raw))) ??
        (typeof raw === "boolean" ? byTruth.get(raw) : byNumber.get(readDecimal(raw)));
      if (position !== undefined) return position;
    }
    // Only now, because a declared level such as "NA" is an answer.
    if (isMissing(raw)) return Number.NaN;
    const placeholder = placeholderProblem(raw);
    if (scalar && placeholder === null && other !== undefined) return other;
    const hint = scalar ? didYouMean(String(raw), levels) : "";
    problems.add(path, placeholder ?? `Expected one of ${listing}, but got ${quote(raw)}. ${hint}`.trim());
    return Number.NaN;
  };
}

/** Positions by meaning, so that 2.0 finds the level "2" unless "02" is a level too. */
function unambiguous<Key>(keys: readonly Key[]): Map<Key, number> {
  const positions = new Map<Key, number>();
  for (const [position, key] of keys.entries()) {
    // NaN, which no search finds, is left out as well.
    if (keys.indexOf(key) === position && keys.lastIndexOf(key) === position) positions.set(key, position);
  }
  return positions;
}

function listLevels(levels: readonly string[]): string {
  let listing = "";
  for (const [position, level] of levels.entries()) {
    if (listing.length > LISTED_CHARACTERS) return `${listing} and ${levels.length - position} more`;
    listing += `${position > 0 ? ", " : ""}${JSON.stringify(level)}`;
  }
  return listing;
}
