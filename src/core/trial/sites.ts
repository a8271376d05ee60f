// A site is one level of a categorical covariate. Its staff reach only the subjects who have that level.

import type { Covariate, CovariateValues } from "../covariates/covariates.ts";
import { badInput } from "../errors.ts";
import { indexOfName, noSuchName, quote } from "../text/names.ts";
import type { TrialDefinition } from "./definition.ts";
import type { Role } from "./records.ts";

export interface Site {
  covariate: string;
  level: string;
}

export const SITE_ROLES = ["RECRUITER", "MONITOR"] as const;
export type SiteRole = (typeof SITE_ROLES)[number];

export function mayHaveSite(role: Role): role is SiteRole {
  return SITE_ROLES.some((each) => each === role);
}

/** The site as the trial spells it. */
export function defineSite(
  { covariates, clusterCovariates }: TrialDefinition,
  role: Role,
  given: Site,
): Site {
  const refusal = (path: string, message: string): Error => badInput([{ path, message }]);
  if (!mayHaveSite(role)) throw refusal("site", "Only a RECRUITER or a MONITOR can be limited to a site.");
  const names = covariates.map(({ name }) => name);
  const { name, levels } = covariates[indexOfName(names, given.covariate)] ?? {};
  if (!name) throw refusal("site.covariate", noSuchName("covariate", given.covariate, names));
  if (!levels) throw refusal("site.covariate", `${quote(name)} is not CATEGORICAL, so it has no levels.`);
  if (clusterCovariates?.includes(name) === false)
    throw refusal(
      "site.covariate",
      `A cluster must be at one site, but ${quote(name)} is not among the clusterCovariates.`,
    );
  const level = levels[indexOfName(levels, given.level)];
  if (level === undefined) throw refusal("site.level", noSuchName("level", given.level, levels));
  return { covariate: name, level };
}

/** Where a subject's values hold the site, and what they hold there. Levels are only ever appended, so both last. */
export function placeOf(covariates: readonly Covariate[], site: Site): { position: number; code: number } {
  const position = covariates.findIndex(({ name }) => name === site.covariate);
  return { position, code: covariates[position]?.levels?.indexOf(site.level) ?? -1 };
}

/** Everybody is within reach of a caller who has no site. An erased subject has no level, and so is at none. */
export function isAtSite(
  covariates: readonly Covariate[],
  site: Site | null,
  { values }: { values: CovariateValues },
): boolean {
  if (!site) return true;
  const { position, code } = placeOf(covariates, site);
  return values[position] === code;
}

export function siteText(site: Site | null): string {
  return site ? `${site.covariate}: ${site.level}` : "The whole trial";
}
