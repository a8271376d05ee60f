// The two statements behind every write: one reads all that a batch needs, one stores all that it changed.

import { type SQL, sql } from "drizzle-orm";
import { People, type Person } from "../../core/trial/people.ts";
import type { Subject } from "../../core/trial/records.ts";
import type { Database } from "../connection/drivers.ts";
import type { StoredEvent } from "../stored-events.ts";
import {
  apiKeys,
  type CheckpointRow,
  type EventRow,
  events,
  type JobRow,
  jobs,
  type KeyRow,
  type SubjectRow,
  subjects,
  type TrialRow,
  trials,
} from "../tables.ts";
import { replaceCheckpoint } from "./caches.ts";
import { clustersOf, fellowsIn } from "./clusters.ts";
import { explainConflict } from "./conflicts.ts";
import { precedentsOf, trackedAmong, trackedBy } from "./events.ts";
import { countIneligible } from "./ineligible.ts";
import { JOBS_DUE, type JobRequest, onlyJob, requestJobs } from "./jobs.ts";
import { peopleAmong, storePeople } from "./people.ts";
import { bulkInsert, fromJsonRow, type JsonRow, toJsonRow } from "./rows.ts";
import { countReusedIds, hasExternalId } from "./subjects.ts";
import { WEBHOOK_IDS } from "./webhooks.ts";

export interface BatchRows {
  trial: TrialRow;
  subjects: SubjectRow[];
  keys: KeyRow[];
  people?: Person[];
  jobsDue?: number | null;
  resultsJob?: JobRow | null;
  webhookIds?: string[] | null;
  /** What the log has of the wanted events, corrections and changes of status, with their versions. */
  earlier: [version: number, data: StoredEvent, at?: string][];
}

export interface RowsWanted {
  externalIds: string[];
  keyHashes: string[];
  /** Also every person's present role. */
  withRoles: boolean;
  /** Tracked events. Their outcomes are not known until the trial has been read. */
  events: { externalId: string; eventId: string }[];
  /** The ids of the subjects whose corrected responses matter. */
  correctionsOf: string[];
  /** The ids of the subjects whose tracked events all matter. */
  trackedOf: string[];
  statusChanges: boolean;
  /** The names of the clusters that newcomers may join. */
  clusters: string[];
  /** The ids of the subjects whose whole clusters matter. */
  clustersOf: string[];
}

/** Reads again if an id turns out to have aliases, since the person's rows may be under any of them. */
export async function readBatch(
  db: Database,
  trialId: string,
  wanted: RowsWanted,
): Promise<BatchRows | undefined> {
  for (let asked = wanted; ; ) {
    const rows = await readRows(db, trialId, asked);
    if (!rows?.people?.some(({ ids }) => ids.length > 1)) return rows;
    const people = new People(rows.people);
    const withAliases = (ids: string[]): string[] => [...new Set(ids.flatMap((id) => people.of(id).ids))];
    const wider = {
      ...wanted,
      externalIds: withAliases(wanted.externalIds),
      correctionsOf: withAliases(wanted.correctionsOf),
      trackedOf: withAliases(wanted.trackedOf),
      clustersOf: withAliases(wanted.clustersOf),
      events: wanted.events.flatMap((event) =>
        people.of(event.externalId).ids.map((externalId) => ({ ...event, externalId })),
      ),
    };
    if (JSON.stringify(wider) === JSON.stringify(asked)) return rows;
    asked = wider;
  }
}

async function readRows(db: Database, trialId: string, wanted: RowsWanted): Promise<BatchRows | undefined> {
  const roles = wanted.withRoles ? sql`or account_id is not null and revoked_at is null` : sql``;
  const { rows } = await db.execute<{
    trial: JsonRow;
    jobs_due: number | null;
    results_job: JsonRow | null;
    webhook_ids: string[] | null;
    subjects: JsonRow[] | null;
    fellows: JsonRow[] | null;
    members: JsonRow[] | null;
    keys: JsonRow[] | null;
    people: Person[] | null;
    histories: BatchRows["earlier"] | null;
    tracked: BatchRows["earlier"] | null;
    precedents: BatchRows["earlier"] | null;
  }>(sql`
    select to_json(trials) as trial, ${JOBS_DUE} as jobs_due, ${onlyJob("RESULTS")} as results_job,
      ${WEBHOOK_IDS} as webhook_ids,
      (select json_agg(subjects) from subjects where ${hasExternalId(trialId, wanted.externalIds)}) as subjects,
      (select json_agg(api_keys) from api_keys
        where (trial_id = trials.id or trial_id is null) and (hash = any(${sql.param(wanted.keyHashes)}::text[]) ${roles})) as keys,
      ${fellowsIn(trialId, wanted.clusters)} as fellows,
      ${clustersOf(trialId, wanted.clustersOf)} as members,
      ${peopleAmong(trialId, wanted.externalIds)} as people,
      ${trackedBy(trialId, wanted.trackedOf)} as histories,
      ${trackedAmong(trialId, wanted.events)} as tracked,
      ${precedentsOf(trialId, wanted.correctionsOf, wanted.statusChanges)} as precedents
    from trials where id = ${trialId}`);
  if (rows.length === 0) return undefined;
  return {
    trial: fromJsonRow(trials, rows[0].trial),
    subjects: [rows[0].subjects, rows[0].fellows, rows[0].members]
      .flatMap((own) => own ?? [])
      .map((row) => fromJsonRow(subjects, row)),
    keys: (rows[0].keys ?? []).map((row) => fromJsonRow(apiKeys, row)),
    people: rows[0].people ?? [],
    jobsDue: rows[0].jobs_due,
    resultsJob: rows[0].results_job && fromJsonRow(jobs, rows[0].results_job),
    webhookIds: rows[0].webhook_ids,
    earlier: [...(rows[0].tracked ?? []), ...(rows[0].histories ?? []), ...(rows[0].precedents ?? [])],
  };
}

const PATCHABLE = [
  "values",
  "observations",
  "withdrawn",
  "responseExcluded",
  "setAside",
  "vacated",
  "clusterConflict",
] as const;

export interface BatchChanges {
  /** Where the log ended before these changes. */
  before: Pick<TrialRow, "version" | "logHash" | "settings" | "slug" | "steering">;
  trial: TrialRow;
  events: EventRow[];
  newSubjects: SubjectRow[];
  changedSubjects: [before: Subject, after: Subject][];
  /** By hash. */
  changedKeys: Map<string, KeyRow>;
  /** By each of their ids. */
  changedPeople: Map<string, Person>;
  /** How often each id came back with other covariates. */
  reusedIds: Map<string, number>;
  /** How many entrants each eligibility rule turned away. */
  ineligible: Map<number, number>;
  jobs: JobRequest[];
}

const IS_LOCKED = sql`exists (select from locked)`;

/**
 * Locks the trial's row and stores the changes in one transaction. Returns false, with nothing stored,
 * if the log no longer ends where the batch found it.
 */
export async function writeBatch(
  db: Database,
  changes: BatchChanges,
  checkpoint?: CheckpointRow,
): Promise<boolean> {
  const { before, trial } = changes;
  const amended =
    trial.settings === before.settings ? sql`` : sql`, settings = ${JSON.stringify(trial.settings)}`;
  const steered =
    trial.steering === before.steering && trial.slug === before.slug
      ? sql``
      : sql`, slug = ${trial.slug}, steering = ${JSON.stringify(trial.steering)}`;
  const steps = [
    sql`locked as (
      update trials set version = ${trial.version}, log_hash = ${trial.logHash}, status = ${trial.status},
        allowed_origins = ${jsonOrNull(trial.allowedOrigins)}, weights = ${jsonOrNull(trial.weights)},
        subject_count = ${trial.subjectCount}, response_count = ${trial.responseCount},
        match_count = ${trial.matchCount}, withdrawn_count = ${trial.withdrawnCount},
        reservoir_size = ${trial.reservoirSize}, written_version = ${trial.version},
        waited = ${jsonOrNull(trial.waited)}, deadline = ${trial.deadline?.toISOString() ?? null},
        cluster_count = ${trial.clusterCount},
        freed_slots = ${trial.freedSlots}, met_target = ${trial.metTarget},
        freed_places = ${trial.freedPlaces}, erased_version = ${trial.erasedVersion} ${amended} ${steered}
      where id = ${trial.id} and version = ${before.version} and log_hash = ${before.logHash}
      returning id)`,
  ];
  if (changes.events.length > 0) {
    steps.push(sql`logged as (${bulkInsert(events, changes.events)} where ${IS_LOCKED})`);
  }
  if (changes.reusedIds.size > 0) {
    steps.push(sql`counted as (${countReusedIds(trial.id, changes.reusedIds, IS_LOCKED)})`);
  }
  if (changes.ineligible.size > 0) {
    steps.push(sql`screened as (${countIneligible(trial.id, changes.ineligible, IS_LOCKED)})`);
  }
  if (changes.newSubjects.length > 0) {
    steps.push(sql`enrolled as (${bulkInsert(subjects, changes.newSubjects)} where ${IS_LOCKED})`);
  }
  if (changes.changedSubjects.length > 0) {
    steps.push(sql`patched as (${patchSubjects(trial.id, changes.changedSubjects)})`);
  }
  if (changes.changedPeople.size > 0) {
    steps.push(sql`named as (${storePeople(trial.id, changes.changedPeople, IS_LOCKED)})`);
  }
  if (changes.changedKeys.size > 0) {
    const keys = JSON.stringify([...changes.changedKeys.values()].map((key) => toJsonRow(apiKeys, key)));
    steps.push(sql`keyed as (
      insert into api_keys select * from json_populate_recordset(null::api_keys, ${keys}) where ${IS_LOCKED}
      on conflict (id) do update set revoked_at = excluded.revoked_at)`);
  }
  if (changes.jobs.length > 0) steps.push(sql`asked as (${requestJobs(trial.id, changes.jobs, IS_LOCKED)})`);
  if (checkpoint) steps.push(sql`saved as (${replaceCheckpoint(checkpoint, IS_LOCKED)})`);
  const { rows } = await db
    .execute(sql`with ${sql.join(steps, sql`, `)} select id from locked`)
    .catch(explainConflict);
  return rows.length > 0;
}

function jsonOrNull(value: unknown): string | null {
  return value === null ? null : JSON.stringify(value);
}

/**
 * Each row finds its place in the lists by binary search. A join would leave the planner free to scan the
 * whole trial, and the subquery spares it an estimate for each sequence number.
 */
function patchSubjects(trialId: string, changed: BatchChanges["changedSubjects"]): SQL {
  const sorted = changed.toSorted(([first], [second]) => first.sequence - second.sequence);
  const sequences = sql`${sql.param(sorted.map(([{ sequence }]) => sequence))}::integer[]`;
  const assignments = PATCHABLE.flatMap((field) => {
    const patches = sorted.map(([before, after]) => (before[field] === after[field] ? null : after[field]));
    if (patches.every((patch) => patch === null)) return [];
    const column = subjects[field];
    const values = sql.param(patches.map((patch) => (typeof patch === "string" ? patch : jsonOrNull(patch))));
    const value = sql`(${values}::${sql.raw(column.getSQLType())}[])[width_bucket(sequence, ${sequences})]`;
    return sql`${sql.identifier(column.name)} = coalesce(${value}, ${column})`;
  });
  return sql`update subjects set ${sql.join(assignments, sql`, `)}
    where trial_id = ${trialId} and sequence = any((select ${sequences})::integer[]) and ${IS_LOCKED}`;
}

export async function inTransaction<T>(db: Database, body: () => Promise<T>): Promise<T> {
  // A holder that vanishes must not keep the trial locked.
  await db.execute(sql`begin; set local idle_in_transaction_session_timeout = '6s'`);
  try {
    const result = await body();
    await db.execute(sql`commit`);
    return result;
  } catch (error) {
    await db.execute(sql`rollback`).catch(() => undefined);
    throw error;
  }
}

/** Holds the trial's row from before `body` reads until it has written. */
export function withTrialLocked<T>(db: Database, trialId: string, body: () => Promise<T>): Promise<T> {
  return inTransaction(db, async () => {
    await db.execute(sql`select from trials where id = ${trialId} for no key update`);
    return body();
  });
}
