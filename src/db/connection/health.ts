import { is, sql } from "drizzle-orm";
import { PgTable } from "drizzle-orm/pg-core";
import { loggedAs } from "../../core/errors.ts";
import * as tables from "../tables.ts";
import type { Database } from "./drivers.ts";
import { hasLastMigration } from "./migrations.ts";
import { lastingFault, unavailable } from "./outage.ts";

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
  // A migration may change only a trigger or a function.
  const client = { query: (text: unknown) => db.execute(text as string) };
  if (!(await hasLastMigration(client))) throw lastingFault(loggedAs("DATABASE_UNMIGRATED"));
  if (rows[0].full) throw lastingFault(loggedAs("DATABASE_FULL"));
  if (rows[0].readOnly) throw unavailable(loggedAs("25006"));
}
