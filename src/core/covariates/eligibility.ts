// Who may enter a trial.

import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkList } from "../text/checks.ts";
import { indexOfName, noSuchName, quote } from "../text/names.ts";
import { type Covariate, type CovariateValues, checkBounds, marginNames } from "./covariates.ts";
import { valueParser } from "./parse-covariates.ts";

/** A number must lie within the bounds, both included. Any other covariate must have one of the levels. */
export interface Rule {
  covariate: string;
  min: number | null;
  max: number | null;
  levels: string[] | null;
}

export interface RuleInput extends Partial<Pick<Rule, "min" | "max">> {
  covariate: string;
  levels?: readonly (string | boolean)[] | null;
}

/** Checks the rules, and spells their names and levels as they were declared. */
export function defineRules(
  given: readonly RuleInput[] | null | undefined,
  covariates: readonly Covariate[],
  problems: Problems,
): Rule[] {
  const inputs = checkList(given, problems, "eligibility") ?? [];
  enforceLimit("covariates", "eligibility rules", inputs.length, TRIAL_LIMITS.covariates);
  const names = covariates.map(({ name }) => String(name));
  return inputs.flatMap((input, at) => {
    const path = `eligibility.${at}`;
    const covariate = covariates[indexOfName(names, String(input.covariate))];
    if (covariate) return defineRule(input, covariate, problems, path);
    problems.add(`${path}.covariate`, noSuchName("covariate", String(input.covariate), names, false));
    return [];
  });
}

function defineRule(input: RuleInput, covariate: Covariate, problems: Problems, path: string): Rule {
  const { name, type } = covariate;
  const { min = null, max = null } = input;
  const given = checkList(input.levels, problems, `${path}.levels`) ?? [];
  const [hasBounds, hasLevels] = [min !== null || max !== null, given.length > 0];
  if (type === "NUMERIC") {
    if (hasLevels || !hasBounds)
      problems.add(path, `${quote(name)} is NUMERIC, so its rule takes min or max, and no levels.`);
    checkBounds(input, problems, path);
    return { covariate: name, min, max, levels: null };
  }
  if (hasBounds || !hasLevels)
    problems.add(path, `${quote(name)} is ${type}, so its rule takes levels, and no min or max.`);
  // A misspelt level must be refused, and not be read as "other".
  const parse = valueParser({ ...covariate, allowOther: false });
  const levels = given.map((level, at) => {
    const known = problems.fields.length;
    const position = parse(level, problems, `${path}.levels.${at}`);
    if (Number.isNaN(position) && problems.fields.length === known)
      problems.add(`${path}.levels.${at}`, "A missing value meets no rule, so it cannot be listed.");
    return marginNames(covariate)[position];
  });
  return { covariate: name, min, max, levels: [...new Set(levels)] };
}

/** The position of the first rule that an entrant does not meet, or -1. A missing value meets no rule. */
export function brokenRule(
  { eligibility = [], covariates }: { eligibility?: readonly Rule[]; covariates: readonly Covariate[] },
  values: CovariateValues,
): number {
  return eligibility.findIndex(({ covariate, min, max, levels }) => {
    const position = covariates.findIndex(({ name }) => name === covariate);
    const value = values[position];
    if (levels) return !levels.includes(marginNames(covariates[position])[value]);
    return !(value >= (min ?? -Infinity) && value <= (max ?? Infinity));
  });
}

/** Such as "age from 18 to 65". */
export function describeRule({ covariate, min, max, levels }: Rule): string {
  if (levels) return `${covariate} is ${levels.join(" or ")}`;
  if (min !== null && max !== null) return `${covariate} from ${min} to ${max}`;
  return min !== null ? `${covariate} at least ${min}` : `${covariate} at most ${max}`;
}
