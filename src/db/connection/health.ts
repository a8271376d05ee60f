import { is, sql } from "drizzle-orm";
import { PgTable } from "drizzle-orm/pg-core";
import journal from "../../../drizzle/meta/_journal.json" with { type: "json" };
import { loggedAs } from "../../core/errors.ts";
import * as tables from "../tables.ts";
import type { Database } from "./drivers.ts";
import { errorCode, lastingFault, unavailable } from "./outage.ts";

const NO_PRIVILEGE = "42501";

/** Throws the cause, unless the database answers, has every migration, and can be written to. It writes nothing. */
export async function checkDatabase(db: Database): Promise<void> {
  const everyColumn = Object.values(tables).flatMap((table) =>
    is(table, PgTable) ? [sql`exists ${db.select().from(table).limit(0)}`] : [],
  );
  // Postgres cannot see its disk's free space, but Neon publishes the size at which it refuses to grow.
  const { rows } = await db.execute<{ readOnly: boolean; full: boolean }>(sql`
    select ${sql.join(everyColumn, sql` or `)},
      current_setting('transaction_read_only')::boolean as "readOnly",
      case when allowed > 0 then allowed <= (
        select sum(pg_database_size(oid)) from pg_database where has_database_privilege(oid, 'connect')) end as full
    from pg_size_bytes(nullif(current_setting('neon.max_cluster_size', true), '')) allowed`);
  if (!(await hasLastMigration(db))) throw lastingFault(loggedAs("DATABASE_UNMIGRATED"));
  if (rows[0].full) throw lastingFault(loggedAs("DATABASE_FULL"));
  if (rows[0].readOnly) throw unavailable(loggedAs("25006"));
}

/** A migration may change only a trigger or a function. A role that may not read their list is not refused for that. */
async function hasLastMigration(db: Database): Promise<boolean> {
  const { when } = journal.entries[journal.entries.length - 1];
  try {
    const { rows } = await db.execute(
      sql`select from drizzle.__drizzle_migrations where created_at >= ${when}`,
    );
    return rows.length > 0;
  } catch (error) {
    if (errorCode((error as Error).cause) === NO_PRIVILEGE) return true;
    throw error;
  }
}
