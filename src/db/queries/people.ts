import { and, eq, gt, type SQL, sql } from "drizzle-orm";
import type { Person } from "../../core/trial/people.ts";
import type { Database } from "../connection/drivers.ts";
import { hasOverride, people, type SubjectRow } from "../tables.ts";
import { subjectsByExternalId } from "./subjects.ts";

function isNamed(trialId: string, ids: readonly string[]): SQL {
  return sql`${people.trialId} = ${trialId} and ${people.externalId} = any(${sql.param(ids)}::text[])`;
}

/** A subquery for the people whom these ids name. One who is named twice comes twice. */
export function peopleAmong(trialId: string, ids: readonly string[]): SQL {
  if (ids.length === 0) return sql`null`;
  return sql`(select json_agg(person) from people where ${isNamed(trialId, ids)})`;
}

/** What an id or an alias names: a record if there is one, and the enrollments, of which the first stands. */
export async function findPerson(
  db: Database,
  trialId: string,
  id: string,
): Promise<{ person: Person | undefined; subjects: SubjectRow[] }> {
  const [row] = await db
    .select()
    .from(people)
    .where(isNamed(trialId, [id]));
  const subjects = await subjectsByExternalId(db, trialId, row?.person.ids ?? [id]);
  return { person: row?.person, subjects: subjects.sort((one, other) => one.sequence - other.sequence) };
}

export function peopleAfter(
  db: Database,
  trialId: string,
  after: string,
  limit: number,
): Promise<(typeof people.$inferSelect)[]> {
  const isLater = and(eq(people.trialId, trialId), gt(people.externalId, after));
  return db.select().from(people).where(isLater).orderBy(people.externalId).limit(limit);
}

export async function listOverridden(db: Database, trialId: string, limit: number): Promise<Person[]> {
  const isOwnRow = sql`${people.externalId} = ${people.person} #>> '{ids,0}'`;
  const isWanted = and(eq(people.trialId, trialId), hasOverride(people.person), isOwnRow);
  const rows = await db.select().from(people).where(isWanted).orderBy(people.externalId).limit(limit);
  return rows.map(({ person }) => person);
}

/** A statement that stores these records, by id, if the condition holds. */
export function storePeople(trialId: string, byId: Map<string, Person>, condition: SQL): SQL {
  const records = [...byId.values()].map((person) => JSON.stringify(person));
  return sql`insert into people (trial_id, external_id, person)
    select ${trialId}::uuid, external_id, person
    from unnest(${sql.param([...byId.keys()])}::text[], ${sql.param(records)}::json[]) as given (external_id, person)
    where ${condition}
    on conflict (trial_id, external_id) do update set person = excluded.person`;
}

export async function deletePerson(db: Database, trialId: string, { ids }: Person): Promise<void> {
  await db.delete(people).where(isNamed(trialId, ids));
}
