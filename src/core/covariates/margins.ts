// A covariate sorts subjects into groups, called margins, for strata, minimization and subgroups.
import type { Covariate } from "./types.ts";

/** A number has margins only if cutpoints were declared for it. */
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
