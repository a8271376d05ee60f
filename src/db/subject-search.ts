// Finding subjects by id in any letter case. No index serves this, so each search reads the trial's subjects.
import { and, desc, eq, gt, lt, ne, type SQL, sql } from "drizzle-orm";
import type { Database } from "./drivers.ts";
import { type SubjectRow, subjects } from "./tables.ts";

const MOST_SIMILAR = 10;

/** The subjects whose id contains the text, from the one after `after`, which is 0 at the start. */
export function searchSubjects(
  db: Database,
  trialId: string,
  text: string,
  { after, limit, newestFirst }: { after: number; limit: number; newestFirst: boolean },
): Promise<SubjectRow[]> {
  const rest = after === 0 ? undefined : (newestFirst ? lt : gt)(subjects.sequence, after);
  return db
    .select()
    .from(subjects)
    .where(and(hasIdLike(trialId, inAnyCase(text)), rest))
    .orderBy(newestFirst ? desc(subjects.sequence) : subjects.sequence)
    .limit(limit);
}

/** The ids that differ from this one only in case. */
export async function similarIds(db: Database, trialId: string, externalId: string): Promise<string[]> {
  const rows = await db
    .select({ externalId: subjects.externalId })
    .from(subjects)
    .where(and(hasIdLike(trialId, `^${inAnyCase(externalId)}$`), ne(subjects.externalId, externalId)))
    .orderBy(subjects.sequence)
    .limit(MOST_SIMILAR);
  return rows.map((row) => row.externalId);
}

function hasIdLike(trialId: string, pattern: string): SQL | undefined {
  return and(eq(subjects.trialId, trialId), sql`${subjects.externalId} ~ ${pattern}`);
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
