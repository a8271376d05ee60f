import { Client as NeonClient } from "@neondatabase/serverless";
import type { MigrationMeta } from "drizzle-orm/migrator";
import { drizzle as drizzleNeon } from "drizzle-orm/neon-serverless";
import { drizzle as drizzlePg } from "drizzle-orm/node-postgres";
import type { NodePgQueryResultHKT } from "drizzle-orm/node-postgres/session";
import type { PgDatabase } from "drizzle-orm/pg-core";
import pg from "pg";
import { loggedAs } from "../../core/errors.ts";

export type Migration = MigrationMeta;

export type Database = PgDatabase<NodePgQueryResultHKT>;

export interface DatabaseEnv {
  /** A Neon connection string. */
  DATABASE_URL?: string;
  /** Local runs only: `host:port/path` of the WebSocket relay that stands in for Neon's proxy. */
  DATABASE_RELAY?: string;
  /** Any other Postgres. Used in preference to `DATABASE_URL`. */
  HYPERDRIVE?: { host: string; port: number; user: string; password: string; database: string };
  /** A host that can keep connections lends its own, in preference to both. */
  borrowClient?(): Client;
  /** Given by a host that has no start at which to migrate the database. Its first connection does that. */
  readMigrations?(): Promise<Migration[]>;
}

export interface Queryable {
  query(query: unknown, values?: unknown[]): Promise<unknown>;
}

/** What Neon's client and node-postgres's have in common. */
export interface Client extends Queryable {
  connect(): Promise<unknown>;
  end(): Promise<void>;
  on(event: "error", listener: (error: unknown) => void): unknown;
}

export function createClient(env: DatabaseEnv): Client {
  if (env.borrowClient) return env.borrowClient();
  if (env.HYPERDRIVE) {
    // Not its connectionString, in which a local binding leaves the password unescaped.
    const { host, port, user, password, database } = env.HYPERDRIVE;
    return new pg.Client({ host, port, user, password, database });
  }
  if (!env.DATABASE_URL) throw loggedAs("DATABASE_URL_NOT_SET");
  const client = new NeonClient(env.DATABASE_URL);
  // Coalescing waits for a timer, and copies a large statement once for each message after it.
  client.neonConfig.coalesceWrites = false;
  if (env.DATABASE_RELAY) {
    const relay = env.DATABASE_RELAY;
    client.neonConfig.wsProxy = () => relay;
    client.neonConfig.useSecureWebSocket = false;
    // Sending the password unasked works only where the server wants it in clear, as Neon's proxy does.
    client.neonConfig.pipelineConnect = false;
  }
  return client;
}

/** Drizzle calls nothing but `query` on its client. */
export function createDatabase(env: DatabaseEnv, client: Queryable): Database {
  return env.HYPERDRIVE || env.borrowClient
    ? drizzlePg({ client: client as pg.Client })
    : (drizzleNeon({ client: client as NeonClient }) as unknown as Database);
}
