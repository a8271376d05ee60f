import type { Problems } from "../errors.ts";
import { TRIAL_LIMITS } from "../limits.ts";
import { didYouMean, fold, noSuchName, quote } from "../text/names.ts";
import {
  isMissing,
  parseBoolean,
  parseOptionalNumber,
  parseYesOrNo,
  placeholderProblem,
  rangeProblem,
  readDecimal,
  type ValueParser,
} from "../text/values.ts";
import { type Covariate, type CovariateValues, OTHER_LEVEL } from "./covariates.ts";

/** With `current`, the covariates that are not named keep those values. The `excused` are never required. */
type CovariateParser = (
  raw: unknown,
  problems: Problems,
  path: string,
  current?: CovariateValues,
  excused?: readonly string[],
) => number[];

const NAME_IN_PATH = 200;

/** Reads one subject's covariates, an object by name or its JSON text, into declared order. NaN is missing. */
export function covariateParser(covariates: readonly Covariate[]): CovariateParser {
  const names = covariates.map(({ name }) => name);
  const positions = new Map(names.map((name, position) => [name.normalize("NFC"), position]));
  const parsers = covariates.map(valueParser);

  return (raw, problems, path, current, excused) => {
    const record = readRecord(raw, problems, path);
    if (record === null) return names.map(() => Number.NaN);

    const { keys, values } = record;
    const given: unknown[] = new Array(names.length);
    for (let at = 0; at < keys.length; at++) {
      const name = keys[at];
      const position =
        name === names[at] ? at : (positions.get(name) ?? positions.get(name.normalize("NFC")));
      if (position === undefined) {
        problems.add(`${path}.${name.slice(0, NAME_IN_PATH)}`, noSuchName("covariate", name, names, false));
      } else if (given[position] !== undefined) {
        problems.add(`${path}.${names[position]}`, "This covariate is given twice.");
      } else {
        given[position] = values[at];
      }
    }

    return covariates.map(({ name, required }, position) => {
      if (current && given[position] === undefined) return current[position] ?? Number.NaN;
      const known = problems.fields.length;
      const value = parsers[position](given[position], problems, name);
      if (required && Number.isNaN(value) && !excused?.includes(name) && problems.fields.length === known) {
        problems.add(name, "This covariate is required, but its value is missing.");
      }
      // Only a problem gets its full path: making one for each of ten million values is slow.
      for (let at = known; at < problems.fields.length; at++) problems.fields[at].path = `${path}.${name}`;
      return value;
    });
  };
}

/** The inverse of parsing: values by name, with levels spelt as declared and null for missing. */
export function describeCovariates(
  covariates: readonly Covariate[],
  values: CovariateValues,
): Record<string, number | boolean | string | null> {
  return Object.fromEntries(
    covariates.map(({ name, type, levels }, position) => {
      const value = values[position] ?? Number.NaN;
      if (Number.isNaN(value)) return [name, null];
      return [name, levels?.[value] ?? (type === "BOOLEAN" ? value === 1 : value)];
    }),
  );
}

function readRecord(
  raw: unknown,
  problems: Problems,
  path: string,
): { keys: string[]; values: unknown[] } | null {
  const record = (typeof raw === "string" ? readJson(raw) : raw) ?? {};
  if (typeof record !== "object" || Array.isArray(record)) {
    problems.add(path, `Expected an object of values by covariate name, but got ${quote(raw)}.`);
    return null;
  }
  const keys = Object.keys(record);
  if (keys.length > 2 * TRIAL_LIMITS.covariates) {
    problems.add(path, "There are far more values here than the trial has covariates.");
    return null;
  }
  return { keys, values: Object.values(record) };
}

function readJson(text: string): unknown {
  try {
    return text.trim() === "" ? null : JSON.parse(text);
  } catch {
    return text;
  }
}

export function valueParser({ type, levels, allowOther, min, max }: Covariate): ValueParser {
  if (levels !== null) return levelParser(levels, allowOther);
  if (type === "BOOLEAN") return parseYesOrNo;
  return (raw, problems, path) => {
    const value = parseOptionalNumber(raw, problems, path);
    const problem = rangeProblem(value, min, max);
    if (problem !== null) problems.add(path, problem);
    return value;
  };
}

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
