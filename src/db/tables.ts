import { type Column, type SQL, sql } from "drizzle-orm";
import {
  bigserial,
  boolean,
  check,
  customType,
  index,
  integer,
  json,
  numeric,
  pgTable,
  primaryKey,
  smallint,
  text,
  timestamp,
  uniqueIndex,
  uuid,
} from "drizzle-orm/pg-core";
import type { KeptResult } from "../core/analysis/history.ts";
import type { JobName } from "../core/trial/jobs.ts";
import type { Person } from "../core/trial/people.ts";
import type { ClusterConflict, Role, TrialStatus } from "../core/trial/records.ts";
import type { Site } from "../core/trial/sites.ts";
import { type Steering, UNSTEERED } from "../core/trial/steering.ts";
import type { AllWaited } from "../core/trial/waited.ts";
import type { StoredEvent } from "./stored-events.ts";
import { readObservations, readValues, upgradeExplanation, upgradeSettings } from "./stored-records.ts";

const INSTANT = { withTimezone: true, precision: 3 } as const;

/** A JSON column whose stored shape is not the one that the code works with. */
function readJson<Stored, Current>(name: string, read: (stored: Stored) => Current) {
  return customType<{ data: Current; driverData: unknown }>({
    dataType: () => "json",
    toDriver: (value) => JSON.stringify(value),
    fromDriver: (stored) => read(stored as Stored),
  })(name);
}

type EventColumns = Record<"trialId" | "data", Column>;

/** The key of a partial index, and which events have one. Look-ups must spell both as the index does. */
type PartialKey = Record<"key" | "where", SQL>;

/** A stored event begins with its type, so this spares parsing it. */
export function storedTypeOf(data: Column): SQL {
  return sql`split_part(${data}::text, '"', 4)`;
}

/** What makes a tracked event a repeat. */
export function trackingKeyOf({ trialId, data }: EventColumns): PartialKey {
  return {
    key: sql`(${trialId}::text || (${data} ->> 'sequence') || ':' || (${data} ->> 'outcome') || ':' || (${data} #>> '{personal,eventId}'))`,
    where: sql`${data} ->> 'type' = 'EVENT_TRACKED'`,
  };
}

/** The rare events that later commands must heed: corrections of responses, by subject, and changes of status. */
export function precedentKeyOf({ trialId, data }: EventColumns): PartialKey {
  return {
    key: sql`(${trialId}::text || coalesce(${data} ->> 'sequence', ''))`,
    where: sql`${storedTypeOf(data)} in ('OUTCOME_CORRECTED', 'OUTCOME_REMOVED', 'RESPONSE_CORRECTED', 'STATUS_CHANGED')`,
  };
}

/** Amendments and corrections of covariates, by trial and type. An analysis reads them beside the subjects' rows. */
export function revisionKeyOf({ trialId, data }: EventColumns): PartialKey {
  const type = storedTypeOf(data);
  return {
    key: sql`(${trialId}::text || ${type})`,
    where: sql`${type} in ('TRIAL_AMENDED', 'OUTCOMES_AMENDED', 'COVARIATES_CORRECTED')`,
  };
}

// `json`, not `jsonb`: the log's hashes depend on the order of keys.
export const trials = pgTable(
  "trials",
  {
    id: uuid("id").primaryKey(),
    /** Order of creation, for paging. */
    position: bigserial("position", { mode: "number" }).notNull().unique(),
    createdAt: timestamp("created_at", INSTANT).notNull(),
    settings: readJson("settings", upgradeSettings).notNull(),
    seed: text("seed").notNull(),
    status: text("status").$type<TrialStatus>().notNull(),
    allowedOrigins: json("allowed_origins").$type<string[]>(),
    version: integer("version").notNull(),
    logHash: text("log_hash").notNull(),
    subjectCount: integer("subject_count").notNull().default(0),
    clusterCount: integer("cluster_count").notNull().default(0),
    responseCount: integer("response_count").notNull().default(0),
    matchCount: integer("match_count").notNull().default(0),
    withdrawnCount: integer("withdrawn_count").notNull().default(0),
    /** Excluded subjects, in a trial whose rules give their places within `maxSize` back. */
    freedPlaces: integer("freed_places").notNull().default(0),
    freedSlots: integer("freed_slots").notNull().default(0),
    metTarget: integer("met_target").notNull().default(0),
    reservoirSize: integer("reservoir_size").notNull().default(0),
    weights: json("weights").$type<number[]>(),
    /** The secret that masks hashes for blinded keys. Null where the seed is random, and needs no such help. */
    hashMask: uuid("hash_mask").defaultRandom(),
    /** Every write sets it to `version`. Release 0.1.0 does not, so it cannot write after a later release has. */
    writtenVersion: integer("written_version"),
    /** Of the latest erasure, or 0. Whatever was computed from the log before that version is out of date. */
    erasedVersion: integer("erased_version").notNull().default(0),
    slug: text("slug").unique(),
    /** A trigger in the migrations keeps the slices of a layer apart. */
    steering: json("steering").$type<Steering>().notNull().default(UNSTEERED),
    waited: json("waited").$type<AllWaited>(),
    /** When to look for waits that have ended. Null while nobody waits. */
    deadline: timestamp("deadline", INSTANT),
  },
  (table) => [check("trials_not_written_by_first_release", sql`${table.writtenVersion} >= ${table.version}`)],
);

/** The trial whose deletion takes the row with it. */
const ownerId = () => uuid("trial_id").references(() => trials.id, { onDelete: "cascade" });

/** Triggers in the migrations tie events and subjects to their trial, as a foreign key would. */
export const events = pgTable(
  "events",
  {
    trialId: uuid("trial_id").notNull(),
    version: integer("version").notNull(),
    at: timestamp("at", INSTANT).notNull(),
    /** Null for the admin key. */
    keyId: uuid("key_id"),
    data: json("data").$type<StoredEvent>().notNull(),
    hash: text("hash").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.trialId, table.version] }),
    uniqueIndex("events_tracked_once").on(trackingKeyOf(table).key).where(trackingKeyOf(table).where),
    index("events_precedents").on(precedentKeyOf(table).key).where(precedentKeyOf(table).where),
    index("events_revisions").on(revisionKeyOf(table).key).where(revisionKeyOf(table).where),
  ],
);

/**
 * Triggers in the migrations keep sequences gapless, blocks within their slots, and assignments final. The table
 * also has release 0.1.0's columns `treated`, `partner` and `response`, which only that release reads.
 */
export const subjects = pgTable(
  "subjects",
  {
    trialId: uuid("trial_id").notNull(),
    sequence: integer("sequence").notNull(),
    externalId: text("external_id").notNull(),
    enrolledAt: timestamp("enrolled_at", INSTANT).notNull(),
    values: readJson("covariate_values", readValues).notNull(),
    /** An index into the trial's arms. */
    arm: smallint("arm").notNull(),
    /** The sequence number of the block's first member. */
    block: integer("block").notNull(),
    /** The sequence number of the member of the block who left this slot. */
    replaces: integer("replaces"),
    blockSize: integer("block_size").notNull(),
    /** These are null outside a cluster trial. Triggers keep a cluster's members in the arm and block of its first. */
    cluster: text("cluster"),
    clusterKey: text("cluster_key"),
    firstMember: integer("first_member"),
    clusterConflict: text("cluster_conflict").$type<ClusterConflict>(),
    allocation: readJson("allocation", upgradeExplanation).notNull(),
    observations: readJson("observations", readObservations).notNull(),
    withdrawn: boolean("withdrawn").notNull(),
    responseExcluded: boolean("response_excluded").notNull(),
    setAside: boolean("set_aside").notNull().default(false),
    vacated: boolean("vacated").notNull().default(false),
    /** The row is a placeholder. A trigger keeps it empty, and withdrawn with its responses excluded. */
    erased: boolean("erased").notNull().default(false),
  },
  (table) => [
    primaryKey({ columns: [table.trialId, table.sequence] }),
    // One expression, not two columns: a new trial looks empty in the planner's statistics, and given two
    // indexes that start with trial_id it will scan the whole trial through the wrong one.
    uniqueIndex("subjects_external_id").on(sql`(${table.trialId}::text || ${table.externalId})`),
    index("subjects_block")
      .on(sql`(${table.trialId}::text || ${table.block}::text)`)
      .where(sql`${table.block} < ${table.sequence}`),
    uniqueIndex("subjects_replaced_once")
      .on(sql`(${table.trialId}::text || ${table.replaces}::text)`)
      .where(sql`${table.replaces} is not null`),
    index("subjects_members")
      .on(table.clusterKey, table.erased, table.sequence)
      .where(sql`${table.clusterKey} is not null`),
    uniqueIndex("subjects_cluster_once")
      .on(table.clusterKey)
      .where(sql`${table.firstMember} = ${table.sequence}`),
    index("subjects_cluster_conflicts").on(table.trialId).where(sql`${table.clusterConflict} is not null`),
    check("subjects_block_earlier", sql`${table.block} between 1 and ${table.sequence}`),
    check("subjects_sequence_positive", sql`${table.sequence} > 0`),
  ],
);

export const apiKeys = pgTable(
  "api_keys",
  {
    id: uuid("id").primaryKey(),
    /** Null for a key that serves every trial. */
    trialId: ownerId(),
    hash: text("hash").notNull().unique(),
    role: text("role").$type<Role>().notNull(),
    label: text("label"),
    createdAt: timestamp("created_at", INSTANT).notNull(),
    revokedAt: timestamp("revoked_at", INSTANT),
    /** Set where the row is a person's role. It has no secret, and outlives the account, to name them in the log. */
    accountId: uuid("account_id"),
    site: json("site").$type<Site>(),
  },
  (table) => [
    index("api_keys_trial").on(table.trialId),
    uniqueIndex("api_keys_one_role")
      .on(table.accountId, table.trialId)
      .where(sql`${table.accountId} is not null and ${table.revokedAt} is null`),
  ],
);

/** What better-auth expects of each of its four tables, which follow. */
const signInColumns = () => ({
  id: uuid("id").primaryKey().defaultRandom(),
  createdAt: timestamp("created_at", INSTANT).notNull().defaultNow(),
  updatedAt: timestamp("updated_at", INSTANT).notNull().defaultNow(),
});

/** The people who may sign in: better-auth's users. */
export const accounts = pgTable("accounts", {
  ...signInColumns(),
  name: text("name").notNull(),
  email: text("email").notNull().unique(),
  emailVerified: boolean("email_verified").notNull().default(false),
  image: text("image"),
  organizer: boolean("organizer").notNull().default(false),
  invitationHash: text("invitation_hash").unique(),
  invitationExpiresAt: timestamp("invitation_expires_at", INSTANT),
});

const accountId = () =>
  uuid("account_id")
    .notNull()
    .references(() => accounts.id, { onDelete: "cascade" });

/** A password's hash, or an identity at the institution: better-auth's accounts. The tokens' columns stay empty. */
export const credentials = pgTable(
  "credentials",
  {
    ...signInColumns(),
    userId: accountId().unique(),
    providerId: text("provider").notNull(),
    accountId: text("subject").notNull(),
    password: text("password"),
    scope: text("scope"),
    idToken: text("id_token"),
    accessToken: text("access_token"),
    accessTokenExpiresAt: timestamp("access_token_expires_at", INSTANT),
    refreshToken: text("refresh_token"),
    refreshTokenExpiresAt: timestamp("refresh_token_expires_at", INSTANT),
  },
  (table) => [uniqueIndex("credentials_subject").on(table.providerId, table.accountId)],
);

/** A token is of no use without its signature, which takes the admin key. No address or browser is kept. */
export const sessions = pgTable("sessions", {
  ...signInColumns(),
  userId: accountId(),
  token: text("token").notNull().unique(),
  expiresAt: timestamp("expires_at", INSTANT).notNull(),
  ipAddress: text("ip_address"),
  userAgent: text("user_agent"),
});

/** Sign-ins that are under way at the institution. */
export const signInStates = pgTable("sign_in_states", {
  ...signInColumns(),
  identifier: text("identifier").notNull().unique(),
  value: text("value").notNull(),
  expiresAt: timestamp("expires_at", INSTANT).notNull(),
});

/** Recent attempts to sign in, by a keyed hash of who made them or whom they named. */
export const signInAttempts = pgTable("sign_in_attempts", {
  hash: text("hash").primaryKey(),
  count: integer("count").notNull(),
  expiresAt: timestamp("expires_at", INSTANT).notNull(),
});

export function hasOverride(person: Column): SQL {
  return sql`${person} ->> 'override' is not null`;
}

/** Those who have an alias or have had an override. Each of their ids has the whole record, so one look finds it. */
export const people = pgTable(
  "people",
  {
    trialId: ownerId().notNull(),
    externalId: text("external_id").notNull(),
    person: json("person").$type<Person>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.trialId, table.externalId] }),
    index("people_overridden").on(table.trialId).where(hasOverride(table.person)),
  ],
);

/** Ids that came back with other covariates. A sign of trouble for people to read; nothing is computed from it. */
export const reusedIds = pgTable(
  "reused_ids",
  {
    trialId: ownerId().notNull(),
    externalId: text("external_id").notNull(),
    count: integer("count").notNull(),
    lastAt: timestamp("last_at", INSTANT).notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.externalId] })],
);

/** Attempts to enroll that a rule turned away, by the rule's position. Nothing is kept of who made them. */
export const ineligibleCounts = pgTable(
  "ineligible_counts",
  {
    trialId: ownerId().notNull(),
    rule: smallint("rule").notNull(),
    count: integer("count").notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.rule] })],
);

/**
 * Counts and sums over each arm's subjects, which triggers keep up as subjects change. They are exact decimals, so a
 * value that is corrected or erased leaves no trace in them.
 */
export const totals = pgTable(
  "totals",
  {
    trialId: ownerId().notNull(),
    arm: smallint("arm").notNull(),
    /** What is counted. `queries/totals.ts` lists the names. */
    name: text("name").notNull(),
    count: integer("count").notNull(),
    sum: numeric("sum").notNull(),
    squares: numeric("squares").notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.arm, table.name] })],
);

/** Who read arms or results. One row stands for a reader's reads of one kind in an hour, and names no subject. */
export const unblindings = pgTable(
  "unblindings",
  {
    id: bigserial("id", { mode: "number" }).primaryKey(),
    trialId: ownerId().notNull(),
    /** Empty for the admin key. */
    keyHash: text("key_hash").notNull(),
    what: text("what").notNull(),
    /** Since 1970. */
    hour: integer("hour").notNull(),
    at: timestamp("at", INSTANT).notNull(),
    subjectCount: integer("subject_count").notNull(),
    status: text("status").$type<TrialStatus>().notNull(),
  },
  (table) => [uniqueIndex("unblindings_hourly").on(table.trialId, table.keyHash, table.what, table.hour)],
);

const bytes = customType<{ data: Uint8Array<ArrayBuffer> }>({ dataType: () => "bytea" });

/** Each trial's allocator as of one event. A cache, so any row may be deleted at any time. */
export const checkpoints = pgTable("checkpoints", {
  trialId: ownerId().primaryKey(),
  version: integer("version").notNull(),
  logHash: text("log_hash").notNull(),
  /** Of the other columns, keyed by the seed. */
  signature: text("signature").notNull(),
  state: bytes("state").notNull(),
});

/** The latest answers to `inference` and `results`. A cache, so any row may be deleted at any time. */
export const analyses = pgTable(
  "analyses",
  {
    trialId: ownerId().notNull(),
    /** A hash of the question, the state of the log and the release. */
    key: text("key").notNull(),
    storedAt: timestamp("stored_at", INSTANT).notNull(),
    /** Of the key and the answers, keyed by the seed. */
    signature: text("signature").notNull(),
    answers: text("answers").notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.key] })],
);

/** Null once a job has ended. */
export function dueTimeOf({ heldUntil, runAt }: Record<"heldUntil" | "runAt", Column>): SQL {
  return sql`coalesce(${heldUntil}, ${runAt})`;
}

/** Work that is done in the background, a step at a time. */
export const jobs = pgTable(
  "jobs",
  {
    trialId: ownerId().notNull(),
    kind: text("kind").$type<JobName>().notNull(),
    key: text("key").notNull(),
    /** When another step is wanted. */
    runAt: timestamp("run_at", INSTANT),
    /** The end of a step's lease, or of the wait after a failure. The step is then taken again. */
    heldUntil: timestamp("held_until", INSTANT),
    /** Only the step that holds it may store anything. */
    lease: uuid("lease"),
    /** At the current step. */
    attempts: integer("attempts").notNull().default(0),
    error: text("error"),
    /** Never a person's data, since an erasure leaves it. */
    state: json("state"),
    done: integer("done"),
    total: integer("total"),
    updatedAt: timestamp("updated_at", INSTANT).notNull().defaultNow(),
  },
  (table) => [
    primaryKey({ columns: [table.trialId, table.kind, table.key] }),
    index("jobs_due")
      .on(table.trialId, dueTimeOf(table))
      .where(sql`${dueTimeOf(table)} is not null`),
  ],
);

/** A trial's results as it grew. */
export const storedResults = pgTable(
  "stored_results",
  {
    trialId: ownerId().notNull(),
    version: integer("version").notNull(),
    at: timestamp("at", INSTANT).notNull(),
    subjectCount: integer("subject_count").notNull(),
    responseCount: integer("response_count").notNull(),
    rows: json("rows").$type<KeptResult[]>().notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.version] })],
);

/** Not in the log, since a URL may hold a secret. Deliveries are jobs. */
export const webhooks = pgTable(
  "webhooks",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    trialId: ownerId().notNull(),
    url: text("url").notNull(),
    secret: text("secret").notNull(),
    blinded: boolean("blinded").notNull(),
    /** What held in the last stored results, and so is no news in the next. It has no figures, and is never shown. */
    standing: json("standing").$type<string[]>().notNull().default([]),
    createdAt: timestamp("created_at", INSTANT).notNull().defaultNow(),
  },
  (table) => [index("webhooks_by_trial").on(table.trialId)],
);

export type WebhookRow = typeof webhooks.$inferSelect;
export type JobRow = typeof jobs.$inferSelect;
export type StoredResultsRow = typeof storedResults.$inferSelect;
export type AccountRow = typeof accounts.$inferSelect;
export type AnalysisRow = typeof analyses.$inferSelect;
export type CheckpointRow = typeof checkpoints.$inferSelect;
export type TrialRow = typeof trials.$inferSelect;
export type EventRow = typeof events.$inferSelect;
export type SubjectRow = typeof subjects.$inferSelect;
export type KeyRow = typeof apiKeys.$inferSelect;
