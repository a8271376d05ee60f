import { externalIdKey } from "../core/trial/ids.ts";
import { liveState } from "../core/trial/state.ts";
import type { Database } from "../db/connection/drivers.ts";
import { readBatch } from "../db/queries/batches.ts";
import type { SubjectRow } from "../db/tables.ts";
import { trialNotFound } from "./failures.ts";
import { rowsWanted } from "./writes/commands.ts";

/** The subject whom each id or alias names, as a command would find it. */
export async function findSubjects(
  db: Database,
  trialId: string,
  ids: string[],
): Promise<(SubjectRow | undefined)[]> {
  const keys = ids.map((id) => externalIdKey(id) ?? "");
  const rows = await readBatch(db, trialId, { ...rowsWanted([]), externalIds: keys });
  if (!rows) throw trialNotFound();
  const { subjects } = liveState(rows.trial, undefined, rows.subjects, rows.people);
  return keys.map((key) => subjects.find(key) as SubjectRow | undefined);
}
