import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkChoice, checkLabels, checkRanges, type Range, type Unchecked } from "../text/checks.ts";
import { fold, quote } from "../text/names.ts";

export const COVARIATE_TYPES = ["NUMERIC", "BOOLEAN", "CATEGORICAL"] as const;
export type CovariateType = (typeof COVARIATE_TYPES)[number];

/** A checked declaration. Plain JSON, because trials store it. */
export interface Covariate {
  name: string;
  type: CovariateType;
  /** Null unless categorical. With `allowOther` the list includes the level that unlisted values fall in. */
  levels: string[] | null;
  allowOther: boolean;
  required: boolean;
  min: number | null;
  max: number | null;
  cutpoints: number[] | null;
  /** How many of the levels, at the end of the list, amendments added. */
  addedLevelCount?: number | null;
  /** How many subjects had enrolled when an amendment added the covariate. The design never sees such a one. */
  addedAfter?: number | null;
}

export type CovariateInput = Unchecked<Covariate>;

/** One subject's covariates in declared order: the number, 0 or 1, or the level's position. NaN is missing. */
export type CovariateValues = ArrayLike<number>;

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
  enforceWidth(covariates);
  return covariates;
}

export function enforceWidth(covariates: readonly Covariate[]): void {
  const advice = "A categorical covariate takes a column per level, and an optional covariate one more.";
  enforceLimit("columns", "encoded columns", new Encoding(covariates).width, TRIAL_LIMITS.columns, advice);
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
    // An export's definition says what amendments added.
    ...(Number.isInteger(input.addedLevelCount) && { addedLevelCount: input.addedLevelCount }),
    ...(Number.isInteger(input.addedAfter) && { addedAfter: input.addedAfter }),
  };
}

const FINITE: Range = [Number.isFinite, "a finite number"];
type Bounds = Pick<CovariateInput, "min" | "max">;

export function checkBounds({ min, max }: Bounds, problems: Problems, path: string): void {
  checkRanges({ min, max }, { min: FINITE, max: FINITE }, problems, path);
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

export interface Column {
  /** The position of the covariate that the column comes from. */
  covariate: number;
  kind: "number" | "indicator" | "missingness";
}

/**
 * Turns covariates into numeric columns. Three or more levels get a column each, with no reference level,
 * so that their order cannot matter. An optional covariate is followed by its missingness column.
 *
 * A level that an amendment adds gets one more column, and changes no other. That column is 0 for everybody before,
 * and designs ignore a constant column. So the log replays with today's levels to the very decisions that were made.
 */
export class Encoding {
  readonly width: number;
  readonly columns: Column[] = [];
  readonly #layout: { valueColumns: number; firstLevel: number; optional: boolean }[];

  constructor(covariates: readonly Covariate[]) {
    this.#layout = covariates.map(({ type, levels, required, addedLevelCount }, covariate) => {
      const levelCount = levels?.length ?? 0;
      const firstLevel = levelCount - (addedLevelCount ?? 0) > 2 ? 0 : 1;
      const valueColumns = Math.max(1, levelCount - firstLevel);
      for (let count = 0; count < valueColumns; count++) {
        this.columns.push({ covariate, kind: type === "NUMERIC" ? "number" : "indicator" });
      }
      if (!required) this.columns.push({ covariate, kind: "missingness" });
      return { valueColumns, firstLevel, optional: !required };
    });
    this.width = this.columns.length;
  }

  /** Encodes the subject at `offset`. A missing covariate leaves NaN in its value columns, for the caller to impute. */
  encode(values: CovariateValues, offset: number, out: Float64Array, outOffset: number): void {
    let column = outOffset;
    for (let covariate = 0; covariate < this.#layout.length; covariate++) {
      const { valueColumns, firstLevel, optional } = this.#layout[covariate];
      const value = values[offset + covariate];
      const missing = Number.isNaN(value);
      if (valueColumns === 1) out[column++] = value;
      else {
        for (let level = firstLevel; level < firstLevel + valueColumns; level++) {
          out[column++] = missing ? Number.NaN : Number(level === value);
        }
      }
      if (optional) out[column++] = Number(missing);
    }
  }
}

/** Margins are the groups of strata, minimization and subgroups. A number has them only if cutpoints were declared for it. */
export function hasMargins({ type, cutpoints }: Pick<Covariate, "type" | "cutpoints">): boolean {
  return type !== "NUMERIC" || cutpoints !== null;
}

/** How many levels a covariate has, as a stratum or for minimization. The last one holds the missing values. */
export function marginCount({ levels, cutpoints }: Covariate): number {
  return (levels?.length ?? (cutpoints === null ? 2 : cutpoints.length + 1)) + 1;
}

/** The level that a value falls in. A value on a cutpoint belongs to the bin above it. */
export function marginOf(covariate: Covariate, value: number): number {
  if (Number.isNaN(value)) return marginCount(covariate) - 1;
  const { cutpoints } = covariate;
  if (cutpoints === null) return value;
  let bin = 0;
  while (bin < cutpoints.length && value >= cutpoints[bin]) bin++;
  return bin;
}

/** The names of all margins but that of the missing values. */
export function marginNames({ levels, cutpoints }: Covariate): string[] {
  if (cutpoints === null) return levels ?? ["false", "true"];
  const between = cutpoints.slice(1).map((upper, at) => `${cutpoints[at]} to below ${upper}`);
  return [`below ${cutpoints[0]}`, ...between, `${cutpoints[cutpoints.length - 1]} and above`];
}
