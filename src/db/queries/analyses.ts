import { and, eq, sql } from "drizzle-orm";
import type { Database } from "../connection/drivers.ts";
import { type AnalysisRow, analyses, type TrialRow } from "../tables.ts";

/** A dashboard's page of results is a handful of analyses. */
const KEPT_PER_TRIAL = 50;

export async function findAnalysis(
  db: Database,
  trialId: string,
  key: string,
): Promise<AnalysisRow | undefined> {
  const [row] = await db
    .select()
    .from(analyses)
    .where(and(eq(analyses.trialId, trialId), eq(analyses.key, key)));
  return row;
}

/**
 * Stores an analysis of this trial, and drops its oldest. The lock waits for an erasure that is under way, so that
 * nothing computed before one is stored after it.
 */
export async function storeAnalysis(
  db: Database,
  { id, erasedVersion }: TrialRow,
  { key, signature, answers }: Pick<AnalysisRow, "key" | "signature" | "answers">,
): Promise<void> {
  await db.execute(sql`
    with unerased as (select from trials where id = ${id} and erased_version = ${erasedVersion} for share),
    dropped as (
      delete from analyses where trial_id = ${id} and exists (select from unerased) and key in (
        select key from analyses where trial_id = ${id} and key <> ${key}
        order by stored_at desc offset ${KEPT_PER_TRIAL - 1}))
    insert into analyses (trial_id, key, stored_at, signature, answers)
    select ${id}, ${key}, now(), ${signature}, ${answers} from unerased
    on conflict (trial_id, key) do update
      set stored_at = excluded.stored_at, signature = excluded.signature, answers = excluded.answers`);
}

/** An analysis can name subjects and quote their responses. */
export async function deleteAnalyses(db: Database, trialId: string): Promise<void> {
  await db.delete(analyses).where(eq(analyses.trialId, trialId));
}
