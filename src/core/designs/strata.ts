import { type Covariate, type CovariateValues, hasMargins, marginOf } from "../covariates/covariates.ts";
import type { Problems } from "../errors.ts";
import { checkList } from "../text/checks.ts";
import { indexOfName, noSuchName, quote } from "../text/names.ts";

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
    const covariate = covariates[indexOfName(declared, name)];
    const refuse = (message: string): void => problems.add(`${path}.${at}`, message);
    if (covariate === undefined) {
      refuse(noSuchName("covariate", name, declared, false));
    } else if (!hasMargins(covariate)) {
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
