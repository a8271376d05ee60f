import type { Covariate, CovariateValues } from "../covariates/types.ts";
import type { Problems } from "../errors.ts";
import { checkList } from "../text/checks.ts";
import { didYouMean, fold, quote } from "../text/names.ts";

/** Gives a key that two subjects share exactly when they are in the same stratum. */
export type StratumOf = (values: CovariateValues) => string;

/** Checks that each name is a covariate with levels, and spells it as it was declared. */
export function defineStrata(
  given: readonly string[] | null,
  covariates: readonly Covariate[],
  problems: Problems,
  path: string,
): string[] | null {
  const names = checkList(given, problems, path);
  if (names === null) return null;
  const declared = covariates.map(({ name }) => String(name));
  const strata: string[] = [];
  for (const [at, name] of names.map(String).entries()) {
    const covariate = covariates[declared.findIndex((other) => fold(other) === fold(name))];
    const refuse = (message: string): void => problems.add(`${path}.${at}`, message.trim());
    if (covariate === undefined) {
      refuse(`There is no covariate named ${quote(name)}. ${didYouMean(name, declared)}`);
    } else if (covariate.type === "NUMERIC" && covariate.cutpoints === null) {
      refuse(`Strata are levels, so the numeric covariate ${quote(name)} needs cutpoints.`);
    } else if (strata.includes(covariate.name)) {
      refuse(`${quote(name)} is listed twice.`);
    } else {
      strata.push(covariate.name);
    }
  }
  return strata;
}

/** A stratum is a combination of levels, and missing is a level. Without strata everybody shares one. */
export function stratumFinder(strata: readonly string[] | null, covariates: readonly Covariate[]): StratumOf {
  if (strata === null) return () => "";
  const positions = strata.map((name) => covariates.findIndex((covariate) => covariate.name === name));
  return (values) => positions.map((at) => marginOf(covariates[at], values[at])).join();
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
