// Levels and covariates that an amendment adds to a running trial.

import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkLabels, checkList } from "../text/checks.ts";
import { fold, indexOfName, noSuchName, quote } from "../text/names.ts";
import {
  type Covariate,
  type CovariateInput,
  type CovariateValues,
  defineCovariates,
  enforceWidth,
} from "./covariates.ts";
import type { Rule } from "./eligibility.ts";

export interface AddedLevels {
  covariate: string;
  levels: string[];
}

/** Each list is left out if it is empty. */
export interface Additions {
  addedLevels?: AddedLevels[];
  addedCovariates?: Covariate[];
}

export interface AdditionsInput {
  addLevels?: readonly AddedLevels[] | null;
  addCovariates?: readonly CovariateInput[] | null;
}

/** Checks what is to be added. Levels that the trial has already are no change, so a retry is safe. */
export function defineAdditions(
  { covariates }: { covariates: readonly Covariate[] },
  subjectCount: number,
  input: AdditionsInput,
  problems: Problems,
): Additions {
  const names = covariates.map(({ name }) => name);
  const lists = checkList(input.addLevels, problems, "addLevels") ?? [];
  enforceLimit("covariates", "lists of levels", lists.length, TRIAL_LIMITS.covariates);
  const named = new Set<Covariate>();
  const addedLevels = lists.flatMap((list, at) => {
    const path = `addLevels.${at}`;
    const covariate = covariates[indexOfName(names, String(list.covariate))];
    const refuse = (message: string): void => problems.add(`${path}.covariate`, message);
    if (!covariate) refuse(noSuchName("covariate", String(list.covariate), names, false));
    else if (!covariate.levels) refuse(`${quote(covariate.name)} is ${covariate.type}, so it has no levels.`);
    else if (named.has(covariate)) refuse(`${quote(covariate.name)} is listed twice.`);
    if (!covariate?.levels) return [];
    named.add(covariate);
    const given = checkList(list.levels, problems, `${path}.levels`) ?? [];
    checkLabels(given, problems, (position) => `${path}.levels.${position}`);
    const known = new Set(covariate.levels.map(fold));
    const levels = given.filter((level) => !known.has(fold(String(level))));
    enforceLimit(
      "levels",
      `levels of ${quote(covariate.name)}`,
      known.size + levels.length,
      TRIAL_LIMITS.levels,
    );
    return levels.length > 0 ? { covariate: covariate.name, levels } : [];
  });

  const inputs = checkList(input.addCovariates, problems, "addCovariates") ?? [];
  const addedCovariates = defineCovariates(inputs, problems, "addCovariates").map((covariate, at) => {
    const taken = names.find((name) => fold(name) === fold(String(covariate.name)));
    if (taken)
      problems.add(`addCovariates.${at}.name`, `The trial already has the covariate ${quote(taken)}.`);
    // Earlier subjects have no value, and programs that are already running send none.
    return { ...covariate, required: false, addedAfter: subjectCount };
  });

  const additions = {
    ...(addedLevels.length > 0 && { addedLevels }),
    ...(addedCovariates.length > 0 && { addedCovariates }),
  };
  if (hasAdditions(additions)) enforceWidth(withAdditions(covariates, additions));
  return additions;
}

export function hasAdditions({ addedLevels, addedCovariates }: Additions): boolean {
  return Boolean(addedLevels ?? addedCovariates);
}

export function withAdditions(
  covariates: readonly Covariate[],
  { addedLevels = [], addedCovariates = [] }: Additions,
): Covariate[] {
  const extended = covariates.map((covariate) => {
    const added = addedLevels.find((list) => list.covariate === covariate.name)?.levels;
    if (!added) return covariate;
    const levels = [...(covariate.levels ?? []), ...added];
    return { ...covariate, levels, addedLevelCount: (covariate.addedLevelCount ?? 0) + added.length };
  });
  return [...extended, ...addedCovariates];
}

/** A level is added in order to enroll people who have it, so a rule on its covariate admits it. */
export function admittingAdded(rules: readonly Rule[], { addedLevels = [] }: Additions): Rule[] {
  return rules.map((rule) => {
    const added = addedLevels.find(({ covariate }) => covariate === rule.covariate)?.levels ?? [];
    return { ...rule, levels: rule.levels && [...rule.levels, ...added] };
  });
}

export function isLate({ addedAfter }: Pick<Covariate, "addedAfter">): boolean {
  return addedAfter != null;
}

/** The covariates that the design sees. They come first, so they keep their positions. */
export function designCovariates<Each extends Pick<Covariate, "addedAfter">>(
  covariates: readonly Each[],
): Each[] {
  return covariates.filter((covariate) => !isLate(covariate));
}

/** The covariates as the trial declared them at its start. */
export function firstCovariates(covariates: readonly Covariate[]): Covariate[] {
  return designCovariates(covariates).map(({ addedLevelCount, ...covariate }) =>
    addedLevelCount
      ? { ...covariate, levels: covariate.levels?.slice(0, -addedLevelCount) ?? null }
      : covariate,
  );
}

export function countAddedLevels(covariates: readonly Covariate[]): number {
  return covariates.reduce((sum, { addedLevelCount }) => sum + (addedLevelCount ?? 0), 0);
}

/** What was stored before a covariate was added has no entry for it. */
export function withMissingAdded(values: CovariateValues, covariateCount: number): CovariateValues {
  if (values.length >= covariateCount) return values;
  return Array.from({ length: covariateCount }, (_, at) => values[at] ?? Number.NaN);
}

/** Whether a subject's values differ in a covariate that the design sees. */
export function differForDesign(
  covariates: readonly Covariate[],
  values: CovariateValues,
  others: CovariateValues,
): boolean {
  return covariates.some(
    (covariate, at) => !isLate(covariate) && values[at] !== others[at] && !Object.is(values[at], others[at]),
  );
}

/** By position, what corrected subjects enrolled with. Filling in a late covariate does not count as a correction. */
export function enrolledValuesOf(
  covariates: readonly Covariate[],
  corrections: readonly { sequence: number; values: CovariateValues; previousValues: CovariateValues }[],
): Map<number, CovariateValues> {
  const real = corrections.filter(({ values, previousValues }) =>
    differForDesign(covariates, values, previousValues),
  );
  return new Map(real.toReversed().map(({ sequence, previousValues }) => [sequence - 1, previousValues]));
}
