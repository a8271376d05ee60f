import pg from "pg";
import type { Client, DatabaseEnv } from "../../db/connection/drivers.ts";

const CONNECT_TIMEOUT_MS = 8_000;

/** Unlike a Worker, Node can keep a connection for the next request. The service limits how many it asks for. */
export function pooledDatabase(connectionString: string): DatabaseEnv {
  const pool = new pg.Pool({ connectionString, max: 1_000, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  // The pool drops an idle connection that fails.
  pool.on("error", () => undefined);
  return { borrowClient: () => borrow(pool) };
}

function borrow(pool: pg.Pool): Client & { connection: unknown } {
  let connecting: Promise<pg.PoolClient> | undefined;
  let client: pg.PoolClient;
  let onError: (error: unknown) => void;
  let running = 0;
  return {
    get connection() {
      return (client as unknown as pg.Client).connection;
    },
    on(_, listener) {
      onError = listener;
    },
    async connect() {
      connecting = pool.connect();
      client = (await connecting).on("error", onError);
    },
    async query(query, values) {
      running++;
      // A client whose query failed stays counted, so it is not used again.
      const result = await client.query(query as string, values);
      running--;
      return result;
    },
    async end() {
      const borrowed = await connecting;
      borrowed?.off("error", onError).release(running > 0 || borrowed.getTransactionStatus() !== "I");
    },
  };
}
