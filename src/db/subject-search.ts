// Finding subjects by id in any letter case. No index serves this, so each search reads the trial's subjects.
import { and, between, desc, eq, ne, type SQL, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import { type Scan, scanAfter, scanInParts } from "./scan.ts";
import { type SubjectRow, subjects, type TrialRow } from "./tables.ts";

const MOST_SIMILAR = 10;

/** The subjects whose id contains the text. */
export function searchSubjects(
  db: Database,
  trialId: string,
  text: string,
  scan: Scan,
): Promise<SubjectRow[]> {
  return subjectsWhere(db, trialId, sql`${subjects.externalId} ~ ${inAnyCase(text)}`, scan);
}

/** The ids that differ from this one only in case. */
export async function similarIds(db: Database, trial: TrialRow, externalId: string): Promise<string[]> {
  const isSimilar = sql`${subjects.externalId} ~ ${`^${inAnyCase(externalId)}$`} and ${ne(subjects.externalId, externalId)}`;
  const rows = await subjectsWhere(
    db,
    trial.id,
    isSimilar,
    scanAfter(0, trial.subjectCount, MOST_SIMILAR, false),
  );
  return rows.map((row) => row.externalId);
}

function subjectsWhere(db: Database, trialId: string, condition: SQL, scan: Scan): Promise<SubjectRow[]> {
  return scanInParts(scan, ({ from, to, limit, newestFirst }) =>
    db
      .select()
      .from(subjects)
      .where(and(eq(subjects.trialId, trialId), between(subjects.sequence, from, to), condition))
      .orderBy(newestFirst ? desc(subjects.sequence) : subjects.sequence)
      .limit(limit),
  );
}

/**
 * A pattern for exactly this text. It spells out each letter's cases, because ILIKE follows the database's
 * locale, and gives every character by its code, so that none has a special meaning.
 */
function inAnyCase(text: string): string {
  const classes = [...text].map((character) => {
    const cases = new Set([character, character.toLowerCase(), character.toUpperCase()]);
    const codes = [...cases]
      .filter((one) => [...one].length === 1)
      .map((one) => one.codePointAt(0) as number);
    return `[${codes.map((code) => `\\U${code.toString(16).padStart(8, "0")}`).join("")}]`;
  });
  return classes.join("");
}
