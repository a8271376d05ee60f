// Reading the `totals` table. Its triggers, and the SQL functions called here, are in drizzle/0007_totals.sql.
import { type SQL, sql } from "drizzle-orm";
import { FlymatchError } from "../../core/errors.ts";
import type { Database } from "../connection/drivers.ts";
import type { TrialRow } from "../tables.ts";

/** What is counted in each arm. Outcomes, covariates and levels are numbered from 0. */
export const NAMES = {
  subjects: "subjects",
  clusters: "clusters",
  withdrawn: "withdrawn",
  excluded: "excluded",
  /** Subjects with a value that counts. Not kept for an outcome that was tracked from the start: all have one. */
  outcome: (outcome: number): string => `outcome ${outcome}`,
  /** Subjects with a value, and the sums of their values. */
  covariate: (covariate: number): string => `covariate ${covariate}`,
  level: (covariate: number, level: number): string => `covariate ${covariate} level ${level}`,
};

export interface Total {
  count: number;
  mean: number | null;
  standardDeviation: number | null;
}

/** The total of this name in one arm, or with null in all arms together. */
export type Totals = (name: string, arm: number | null) => Total;

const NOBODY: Total = { count: 0, mean: null, standardDeviation: null };

/** The textbook formula for the variance is safe here, because Postgres works it out in exact decimals. */
export async function readTotals(db: Database, trialId: string): Promise<Totals> {
  type Row = [name: string, arm: number | null, count: number, mean: number, spread: number | null];
  const { rows } = await db.execute<{ totals: Row[] | null; enrolled: number | null }>(sql`
    select (select subject_count from trials where id = ${trialId}) as enrolled,
      json_agg(json_build_array(name, arm, n, trim_scale(sum / n),
        trim_scale(sqrt((n * squares - sum * sum) / nullif(n * (n - 1), 0))))) as totals
    from (
      select name, arm, sum(count) as n, sum(sum) as sum, sum(squares) as squares from current_totals(${trialId})
      group by name, rollup (arm)) summed
    where n > 0`);
  const found = new Map(
    (rows[0].totals ?? []).map(([name, arm, count, mean, standardDeviation]) => [
      `${name} in ${arm}`,
      { count, mean, standardDeviation },
    ]),
  );
  const totals: Totals = (name, arm) => found.get(`${name} in ${arm}`) ?? NOBODY;
  // Subjects that were copied in with the triggers off would otherwise go uncounted.
  if (totals(NAMES.subjects, null).count !== (rows[0].enrolled ?? 0)) {
    throw new FlymatchError(
      "CONFLICT",
      `The trial's totals do not cover its subjects. To mend them, run in the database: select recount_totals('${trialId}')`,
    );
  }
  return totals;
}

/** About a fifth of a second of Postgres's time. */
const VALUES_PER_STATEMENT = 200_000;

/** Takes the subjects out of the totals a page at a time, and says whether that leaves nothing. */
export async function totalsAgree(db: Database, { id, settings, subjectCount }: TrialRow): Promise<boolean> {
  const size = Math.ceil(VALUES_PER_STATEMENT / (5 + settings.covariates.length + settings.outcomes.length));
  let left: string | null = null;
  for (let from = 1; from <= Math.max(1, subjectCount); from += size) {
    const before: SQL =
      from === 1 ? sql`current_totals(${id})` : sql`json_populate_recordset(null::totals, ${left})`;
    // What is left travels as text, which keeps it exact.
    const { rows }: { rows: { totals: string | null }[] } = await db.execute(sql`
      with page as materialized (select subjects_between(${id}, ${from}, ${from + size - 1}) as members)
      select json_agg(remaining)::text as totals from (
        select arm, name, sum(count) as count, sum(sum) as sum, sum(squares) as squares from (
          select * from ${before}
          union all select counted.* from page, count_subjects(${id}, members, -1) counted
          union all select summed.* from page, sum_covariates(${id}, members, -1) summed) terms
        group by arm, name) remaining
      where (count, sum, squares) <> (0, 0, 0)`);
    left = rows[0].totals;
  }
  return left === null;
}
