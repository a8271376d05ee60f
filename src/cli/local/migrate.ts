import { drizzle } from "drizzle-orm/node-postgres";
import { migrate } from "drizzle-orm/node-postgres/migrator";
import pg from "pg";
import { packagePath } from "../package-path.ts";

/** Any constant will do, as long as every server uses the same. */
const MIGRATION_LOCK = 7_310_421;

/** Applies the migrations that the database lacks, all or none. Servers that start together take turns. */
export async function migrateDatabase(
  databaseUrl: string,
  migrationsFolder = packagePath("drizzle"),
): Promise<void> {
  if (!/^postgres(ql)?:$/.test(URL.parse(databaseUrl)?.protocol ?? "")) {
    throw new Error("The database URL must look like postgres://user:password@host:5432/database.");
  }
  const client = new pg.Client({ connectionString: databaseUrl, connectionTimeoutMillis: 15_000 });
  client.on("error", () => undefined);
  try {
    await client.connect();
    await client.query("select pg_advisory_lock($1)", [MIGRATION_LOCK]);
    await migrate(drizzle({ client }), { migrationsFolder });
  } catch (error) {
    const { message, code } = ((error as Error).cause ?? error) as Error & { code?: string };
    throw new Error(`Could not migrate the database at ${new URL(databaseUrl).host}: ${message || code}`, {
      cause: error,
    });
  } finally {
    await client.end();
  }
}
