// Finding subjects by id in any spelling. No index serves this, so each search reads the trial's subjects.

import { and, desc, type SQL, sql } from "drizzle-orm";
import { neighbouringId, placeholderOf, spellingKey } from "../../core/trial/ids.ts";
import type { Site } from "../../core/trial/sites.ts";
import type { Database } from "../connection/drivers.ts";
import { type SubjectRow, subjects, type TrialRow } from "../tables.ts";
import { type Scan, scanAfter, scanInParts } from "./scan.ts";
import { atSite, hasResponded } from "./sites.ts";
import { isBetween } from "./subjects.ts";

const MOST_SIMILAR = 10;
/** The characters that spellings of one id may differ in. The search compares ids without them, to find candidates. */
const UNCERTAIN = /[^a-np-z1-9]/g;

/** The subjects whose id contains the text. With `awaited`, only those whose standing is HELD. */
export function searchSubjects(
  db: Database,
  trial: TrialRow,
  { text, awaited, site }: { text: string; awaited: boolean; site: Site | null },
  scan: Scan,
): Promise<SubjectRow[]> {
  const isWanted = and(
    text ? sql`${subjects.externalId} ~ ${inAnyCase(text)}` : undefined,
    awaited
      ? sql`not (${subjects.withdrawn} or ${subjects.responseExcluded} or ${hasResponded(trial)})`
      : undefined,
    atSite(trial, site),
  );
  return scanInParts(scan, ({ from, to, limit, newestFirst }) =>
    db
      .select()
      .from(subjects)
      .where(and(isBetween(trial.id, from, to), isWanted))
      .orderBy(newestFirst ? desc(subjects.sequence) : subjects.sequence)
      .limit(limit),
  );
}

/**
 * For each id, the enrolled ones that may be other spellings of it. An erased subject's id is kept nowhere, so its
 * placeholder is given for an id that continues the numbering of those who arrived just before and after.
 */
export async function similarIds(
  db: Database,
  trial: TrialRow,
  ids: readonly string[],
  site: Site | null,
): Promise<string[][]> {
  const cores = ids.map((id) => id.normalize("NFKD").toLowerCase().replace(UNCERTAIN, ""));
  const core = sql`regexp_replace(lower(normalize(${subjects.externalId}, nfkd) collate "C"), ${UNCERTAIN.source}, '', 'g')`;
  const enrolled = await idsWhere(
    db,
    trial,
    and(sql`not ${subjects.erased}`, isAmong(core, cores), atSite(trial, site)),
  );
  const spellings = enrolled.map(({ externalId }) => ({ key: spellingKey(externalId), externalId }));

  const erased = await erasedSequences(db, trial, site);
  const beside = erased.flatMap((sequence) => [`${sequence - 1}`, `${sequence + 1}`]);
  const isBeside = isAmong(sql`${subjects.sequence}::text`, beside);
  const neighbours =
    erased.length > 0 ? await idsWhere(db, trial, sql`not ${subjects.erased} and ${isBeside}`) : [];
  const isErased = new Set(erased);
  for (const { sequence, externalId } of neighbours) {
    for (const step of [1, -1] as const) {
      let guess = neighbouringId(externalId, step);
      for (let at = sequence + step; guess !== undefined && isErased.has(at); at += step) {
        spellings.push({
          key: spellingKey(guess),
          externalId: placeholderOf(trial.settings, at).externalId.trim(),
        });
        guess = neighbouringId(guess, step);
      }
    }
  }

  const byKey = Map.groupBy(spellings, ({ key }) => key);
  return ids.map((id) => {
    const found = new Set(byKey.get(spellingKey(id))?.map(({ externalId }) => externalId));
    found.delete(id);
    return [...found].slice(0, MOST_SIMILAR);
  });
}

/** An erased subject is at no site. */
export async function erasedSequences(db: Database, trial: TrialRow, site: Site | null): Promise<number[]> {
  const rows = trial.erasedVersion === 0 || site ? [] : await idsWhere(db, trial, sql`${subjects.erased}`);
  return rows.map(({ sequence }) => sequence);
}

function isAmong(text: SQL, values: readonly string[]): SQL {
  return sql`${text} in (select json_array_elements_text(${JSON.stringify(values)}::json))`;
}

function idsWhere(
  db: Database,
  { id, subjectCount }: TrialRow,
  condition: SQL | undefined,
): Promise<Pick<SubjectRow, "sequence" | "externalId">[]> {
  return scanInParts(scanAfter(0, subjectCount, subjectCount, false), ({ from, to }) =>
    db
      .select({ sequence: subjects.sequence, externalId: subjects.externalId })
      .from(subjects)
      .where(and(isBetween(id, from, to), condition))
      .orderBy(subjects.sequence),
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
