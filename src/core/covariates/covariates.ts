import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkChoice, checkLabels } from "../text/checks.ts";
import { fold, quote } from "../text/names.ts";
import { Encoding } from "./encoding.ts";
import { COVARIATE_TYPES, type Covariate, type CovariateInput } from "./types.ts";

/** Where unlisted values fall under `allowOther`. It is added unless a level is already spelt so. */
export const OTHER_LEVEL = "other";

/** Checks a trial's covariates and fills in their defaults. */
export function defineCovariates(
  inputs: readonly CovariateInput[],
  problems: Problems,
  path = "covariates",
): Covariate[] {
  enforceLimit("covariates", "covariates", inputs.length, TRIAL_LIMITS.covariates);
  const names = inputs.map(({ name }) => name);
  checkLabels(names, problems, (position) => `${path}.${position}.name`);
  const covariates = inputs.map((input, position) => defineCovariate(input, problems, `${path}.${position}`));
  enforceLimit(
    "columns",
    "encoded columns",
    new Encoding(covariates).width,
    TRIAL_LIMITS.columns,
    "A categorical covariate takes a column per level, and an optional covariate one more.",
  );
  return covariates;
}

function defineCovariate(input: CovariateInput, problems: Problems, path: string): Covariate {
  const type = checkChoice(input.type ?? "NUMERIC", COVARIATE_TYPES, problems, `${path}.type`);
  const numeric = type === "NUMERIC";
  const categorical = type === "CATEGORICAL";
  const refuse = (field: string, owner: string): void =>
    problems.add(`${path}.${field}`, `Only a ${owner} covariate takes ${field}, and this one is ${type}.`);

  if (!categorical && input.levels?.length) refuse("levels", "CATEGORICAL");
  if (!categorical && input.allowOther) refuse("allowOther", "CATEGORICAL");
  if (!numeric && input.cutpoints?.length) refuse("cutpoints", "NUMERIC");
  for (const field of ["min", "max"] as const) {
    if (!numeric && input[field] != null) refuse(field, "NUMERIC");
  }
  if (numeric) checkBounds(input, problems, path);

  return {
    name: input.name,
    type,
    levels: categorical ? defineLevels(input, problems, `${path}.levels`) : null,
    allowOther: categorical && Boolean(input.allowOther),
    required: input.required ?? true,
    min: input.min ?? null,
    max: input.max ?? null,
    cutpoints: numeric ? defineCutpoints(input.cutpoints ?? [], problems, `${path}.cutpoints`) : null,
  };
}

export function checkBounds(
  bounds: Pick<CovariateInput, "min" | "max">,
  problems: Problems,
  path: string,
): void {
  const { min, max } = bounds;
  for (const [field, bound] of Object.entries({ min, max })) {
    if (bound != null && !Number.isFinite(bound))
      problems.add(`${path}.${field}`, "Must be a finite number.");
  }
  if (min != null && max != null && min > max) {
    problems.add(`${path}.min`, `The minimum, ${min}, is above the maximum, ${max}.`);
  }
}

function defineLevels(input: CovariateInput, problems: Problems, path: string): string[] {
  const levels = [...(input.levels ?? [])];
  if (levels.length === 0) problems.add(path, "A CATEGORICAL covariate needs its levels.");
  if (input.allowOther && !levels.some((level) => fold(String(level)) === OTHER_LEVEL)) {
    levels.push(OTHER_LEVEL);
  }
  enforceLimit("levels", `levels of ${quote(input.name)}`, levels.length, TRIAL_LIMITS.levels);
  checkLabels(levels, problems, (position) => `${path}.${position}`);
  return levels;
}

function defineCutpoints(cutpoints: readonly number[], problems: Problems, path: string): number[] | null {
  enforceLimit("levels", "cutpoints of one covariate", cutpoints.length, TRIAL_LIMITS.levels - 1);
  const rising = cutpoints.every((cut, at) => Number.isFinite(cut) && (at === 0 || cut > cutpoints[at - 1]));
  if (!rising) problems.add(path, "Cutpoints must be finite numbers in increasing order, without repeats.");
  return cutpoints.length > 0 ? [...cutpoints] : null;
}
