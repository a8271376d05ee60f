// Brings a database up to this release. The record of what has been applied is Drizzle's.

import journal from "../../../drizzle/meta/_journal.json" with { type: "json" };
import type { Migration, Queryable } from "./drivers.ts";
import { errorCode } from "./outage.ts";

/** Any constant will do, as long as every server uses the same. */
const MIGRATION_LOCK = 7_310_421;
const NO_PRIVILEGE = "42501";
const NO_TABLE = "42P01";

async function lastApplied(client: Queryable): Promise<number> {
  const result = await client.query("select max(created_at) as last from drizzle.__drizzle_migrations");
  return Number((result as { rows: { last: string | null }[] }).rows[0].last);
}

/** A role that may not read the list of migrations is not refused for that. */
export async function hasLastMigration(client: Queryable): Promise<boolean> {
  try {
    return (await lastApplied(client)) >= journal.entries[journal.entries.length - 1].when;
  } catch (error) {
    const code = errorCode((error as Error).cause ?? error);
    if (code === NO_PRIVILEGE || code === NO_TABLE) return code === NO_PRIVILEGE;
    throw error;
  }
}

/**
 * Applies the migrations that the database lacks, all or none: after a failure, close the connection. Servers that
 * start together take turns. The lock is the transaction's, since behind a pooler a session's would never be freed.
 */
export async function applyMigrations(client: Queryable, migrations: Migration[]): Promise<void> {
  await client.query(`begin; set local statement_timeout = 0; set local idle_in_transaction_session_timeout = '30s';
    select pg_advisory_xact_lock(${MIGRATION_LOCK})`);
  await client.query(`create schema if not exists drizzle;
    create table if not exists drizzle.__drizzle_migrations (id serial primary key, hash text not null, created_at bigint)`);
  const last = await lastApplied(client);
  for (const { sql, hash, folderMillis } of migrations) {
    if (folderMillis <= last) continue;
    await client.query(sql.join("\n;"));
    await client.query("insert into drizzle.__drizzle_migrations (hash, created_at) values ($1, $2)", [
      hash,
      folderMillis,
    ]);
  }
  await client.query("commit");
}
