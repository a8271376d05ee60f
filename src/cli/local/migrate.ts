import { drizzle } from "drizzle-orm/node-postgres";
import { migrate } from "drizzle-orm/node-postgres/migrator";
import { packagePath } from "../package-path.ts";
import { connectTo, type OpenDatabase, tlsAdvice } from "./connect.ts";

/** Any constant will do, as long as every server uses the same. */
const MIGRATION_LOCK = 7_310_421;

/**
 * Applies the migrations that the database lacks, all or none. Servers that start together take turns.
 * Returns the URL with the `sslmode` that it connected by.
 */
export async function migrateDatabase(
  databaseUrl: string,
  migrationsFolder = packagePath("drizzle"),
): Promise<string> {
  if (!/^postgres(ql)?:$/.test(URL.parse(databaseUrl)?.protocol ?? "")) {
    throw new Error("The database URL must look like postgres://user:password@host:5432/database.");
  }
  let database: OpenDatabase | undefined;
  try {
    database = await connectTo(databaseUrl);
    const { client, url } = database;
    // Drizzle's commit ends this transaction. Behind a pooler, a lock for the session would never be freed.
    await client.query(`begin; select pg_advisory_xact_lock(${MIGRATION_LOCK})`);
    await migrate(drizzle({ client }), { migrationsFolder });
    return url;
  } catch (error) {
    const { message, code } = ((error as Error).cause ?? error) as Error & { code?: string };
    const failure = `Could not migrate the database at ${new URL(databaseUrl).host}: ${message || code}`;
    throw new Error([failure, tlsAdvice(code)].join("\n").trim(), { cause: error });
  } finally {
    await database?.client.end();
  }
}
