// What belongs to one site. No index serves this, so each query reads the trial's subjects.

import { and, type SQL, sql } from "drizzle-orm";
import { placeOf, type Site } from "../../core/trial/sites.ts";
import type { Database } from "../connection/drivers.ts";
import { subjects, type TrialRow } from "../tables.ts";
import { scanAfter, scanInParts } from "./scan.ts";
import { isBetween } from "./subjects.ts";

/** A condition on `subjects`. Without a site there is none. */
export function atSite({ settings }: TrialRow, site: Site | null): SQL | undefined {
  if (!site) return undefined;
  const { position, code } = placeOf(settings.covariates, site);
  return sql`${subjects.values} ->> ${position}::integer = ${String(code)}`;
}

/** A condition on `subjects`: a primary response was recorded. A tracked outcome has a value from the start. */
export function hasResponded({ settings }: TrialRow): SQL {
  return settings.outcomes[0].tracked ? sql`true` : sql`(${subjects.observations} ->> 0 is not null)`;
}

export type SiteCounts = Pick<TrialRow, "subjectCount" | "responseCount" | "withdrawnCount">;

export async function countAtSite(db: Database, trial: TrialRow, site: Site): Promise<SiteCounts> {
  const counting = (condition: SQL) => sql<number>`(count(*) filter (where ${condition}))::integer`;
  const counts = {
    subjectCount: counting(sql`true`),
    responseCount: counting(sql`${hasResponded(trial)} and not ${subjects.responseExcluded}`),
    withdrawnCount: counting(sql`${subjects.withdrawn}`),
  };
  const parts = await scanInParts(scanAfter(0, trial.subjectCount, Infinity, false), ({ from, to }) =>
    db
      .select(counts)
      .from(subjects)
      .where(and(isBetween(trial.id, from, to), atSite(trial, site))),
  );
  const sum = (name: keyof SiteCounts): number => parts.reduce((total, part) => total + part[name], 0);
  return {
    subjectCount: sum("subjectCount"),
    responseCount: sum("responseCount"),
    withdrawnCount: sum("withdrawnCount"),
  };
}
