import { readMigrationFiles } from "drizzle-orm/migrator";
import pg from "pg";
import { applyMigrations } from "../../db/connection/migrations.ts";
import { packagePath } from "../package-path.ts";

const CONNECT_TIMEOUT_MS = 15_000;
const NO_MATCHING_HBA_RULE = "28000";
const UNTRUSTED = /^(SELF_SIGNED_|DEPTH_ZERO_|UNABLE_TO_(VERIFY|GET_ISSUER))/;

/** As Postgres defines them: `require` encrypts, and only the last two check the server's certificate. */
type TlsMode = "disable" | "prefer" | "require" | "verify-ca" | "verify-full";

interface OpenDatabase {
  client: pg.Client;
  /** Its `sslmode` is the one that was used, spelled as node-postgres and Miniflare both understand it. */
  url: string;
}

/** Applies the migrations that the database lacks. Returns the URL with the `sslmode` that it connected by. */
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
    await applyMigrations(database.client, readMigrationFiles({ migrationsFolder }));
    return database.url;
  } catch (error) {
    const { message, code } = ((error as Error).cause ?? error) as Error & { code?: string };
    const failure = `Could not migrate the database at ${new URL(databaseUrl).host}: ${message || code}`;
    throw new Error([failure, tlsAdvice(code)].join("\n").trim(), { cause: error });
  } finally {
    await database?.client.end();
  }
}

/** Connects with the TLS that the URL asks for. If it asks for none, TLS is used where the server has it. */
async function connectTo(databaseUrl: string): Promise<OpenDatabase> {
  const url = new URL(databaseUrl);
  // The system's authorities are the default, and node-postgres would look for a file of this name.
  url.searchParams.delete("sslrootcert", "system");
  const mode = tlsModeOf(databaseUrl);
  if (mode !== "prefer") return open(url, mode);
  try {
    return await open(url, "require");
  } catch (tlsError) {
    const { message, code } = tlsError as Error & { code?: string };
    if (!/does not support SSL/.test(message) && code !== NO_MATCHING_HBA_RULE) throw tlsError;
    return open(url, "disable");
  }
}

/** A URL's `require` is taken strictly, and checks the certificate, as Hyperdrive does. */
export function tlsModeOf(databaseUrl: string): TlsMode {
  const options = new URL(databaseUrl).searchParams;
  const authority = options.get("sslrootcert");
  const impliesTls = authority || options.has("sslcert") || /^(true|1)$/.test(options.get("ssl") ?? "");
  const asked = options.get("sslmode") ?? (impliesTls ? "verify-full" : process.env.PGSSLMODE || "prefer");
  const hasOwnAuthority = authority !== null && authority !== "system";
  switch (asked) {
    case "disable":
    case "verify-full":
      return asked;
    case "allow":
    case "prefer":
      return "prefer";
    case "no-verify":
      return "require";
    case "require":
    case "verify-ca":
      if (hasOwnAuthority) return "verify-ca";
      return asked === "require" && options.get("uselibpqcompat") === "true" ? "require" : "verify-full";
    default:
      throw new Error(
        `The sslmode "${asked}" is unknown. Use verify-full, verify-ca, require, no-verify, prefer or disable.`,
      );
  }
}

async function open(url: URL, mode: TlsMode): Promise<OpenDatabase> {
  url.searchParams.set("sslmode", mode);
  url.searchParams.set("uselibpqcompat", "true");
  const client = new pg.Client({ connectionString: url.href, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  client.on("error", () => undefined);
  await client.connect();
  return { client, url: url.href };
}

/** What to change in the URL, for the errors whose own message does not say. */
function tlsAdvice(code = ""): string | undefined {
  if (UNTRUSTED.test(code)) {
    return "If the server has its own certificate authority, add &sslrootcert=<its PEM file> to the URL.";
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return "Use the host name in the certificate, or sslmode=verify-ca with sslrootcert, which checks no name.";
  }
  return undefined;
}
