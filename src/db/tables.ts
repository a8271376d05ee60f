import { sql } from "drizzle-orm";
import {
  bigserial,
  boolean,
  check,
  doublePrecision,
  index,
  integer,
  json,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
  uuid,
} from "drizzle-orm/pg-core";
import type {
  EventData,
  Role,
  StoredAllocation,
  StoredValues,
  TrialSettings,
  TrialStatus,
} from "./records.ts";

const INSTANT = { withTimezone: true, precision: 3 } as const;

// `json`, not `jsonb`: the log's hashes depend on the order of keys.
export const trials = pgTable("trials", {
  id: uuid("id").primaryKey(),
  /** Order of creation, for paging. */
  position: bigserial("position", { mode: "number" }).notNull().unique(),
  createdAt: timestamp("created_at", INSTANT).notNull(),
  settings: json("settings").$type<TrialSettings>().notNull(),
  seed: text("seed").notNull(),
  status: text("status").$type<TrialStatus>().notNull(),
  allowedOrigins: json("allowed_origins").$type<string[]>(),
  version: integer("version").notNull(),
  logHash: text("log_hash").notNull(),
  subjectCount: integer("subject_count").notNull().default(0),
  responseCount: integer("response_count").notNull().default(0),
  matchCount: integer("match_count").notNull().default(0),
  withdrawnCount: integer("withdrawn_count").notNull().default(0),
  reservoirSize: integer("reservoir_size").notNull().default(0),
  weights: json("weights").$type<number[]>(),
  /** The secret that masks hashes for blinded keys. Null where the seed is random, and needs no such help. */
  hashMask: uuid("hash_mask").defaultRandom(),
});

/** Triggers in the migrations tie events and subjects to their trial, as a foreign key would. */
export const events = pgTable(
  "events",
  {
    trialId: uuid("trial_id").notNull(),
    version: integer("version").notNull(),
    at: timestamp("at", INSTANT).notNull(),
    /** Null for the admin key. */
    keyId: uuid("key_id"),
    data: json("data").$type<EventData>().notNull(),
    hash: text("hash").notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.version] })],
);

/** Triggers in the migrations keep sequences gapless and matches mutual and final. */
export const subjects = pgTable(
  "subjects",
  {
    trialId: uuid("trial_id").notNull(),
    sequence: integer("sequence").notNull(),
    externalId: text("external_id").notNull(),
    enrolledAt: timestamp("enrolled_at", INSTANT).notNull(),
    values: json("covariate_values").$type<StoredValues>().notNull(),
    treated: boolean("treated").notNull(),
    allocation: json("allocation").$type<StoredAllocation>().notNull(),
    /** The sequence number of the match. One column, so nobody can be in two. */
    partner: integer("partner"),
    response: doublePrecision("response"),
    withdrawn: boolean("withdrawn").notNull(),
    responseExcluded: boolean("response_excluded").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.trialId, table.sequence] }),
    // One expression, not two columns: a new trial looks empty in the planner's statistics, and given two
    // indexes that start with trial_id it will scan the whole trial through the wrong one.
    uniqueIndex("subjects_external_id").on(sql`(${table.trialId}::text || ${table.externalId})`),
    check("subjects_sequence_positive", sql`${table.sequence} > 0`),
  ],
);

export const apiKeys = pgTable(
  "api_keys",
  {
    id: uuid("id").primaryKey(),
    trialId: uuid("trial_id")
      .notNull()
      .references(() => trials.id, { onDelete: "cascade" }),
    hash: text("hash").notNull().unique(),
    role: text("role").$type<Role>().notNull(),
    label: text("label"),
    createdAt: timestamp("created_at", INSTANT).notNull(),
    revokedAt: timestamp("revoked_at", INSTANT),
  },
  (table) => [index("api_keys_trial").on(table.trialId)],
);

/** Ids that came back with other covariates. A sign of trouble for people to read; nothing is computed from it. */
export const reusedIds = pgTable(
  "reused_ids",
  {
    trialId: uuid("trial_id")
      .notNull()
      .references(() => trials.id, { onDelete: "cascade" }),
    externalId: text("external_id").notNull(),
    count: integer("count").notNull(),
    lastAt: timestamp("last_at", INSTANT).notNull(),
  },
  (table) => [primaryKey({ columns: [table.trialId, table.externalId] })],
);

export type TrialRow = typeof trials.$inferSelect;
export type EventRow = typeof events.$inferSelect;
export type SubjectRow = typeof subjects.$inferSelect;
export type KeyRow = typeof apiKeys.$inferSelect;
