import { loggedAs } from "../../core/errors.ts";
import { sleep } from "../../core/sleep.ts";
import { type Client, createClient, createDatabase, type Database, type DatabaseEnv } from "./drivers.ts";
import { applyMigrations, hasLastMigration } from "./migrations.ts";
import { errorCode, isOutage, lastingFault, Timeout, unavailable, withTimeout } from "./outage.ts";
import { Semaphore } from "./semaphore.ts";
import { withTimeLimits } from "./time-limits.ts";

/** For all attempts together. It allows for a suspended Neon database to wake. */
const CONNECT_TIMEOUT_MS = 8_000;
const CONNECT_ATTEMPTS = 3;
const QUERY_TIMEOUT_MS = 8_000;
const MIGRATION_TIMEOUT_MS = 600_000;
const TOO_MANY_CONNECTIONS = "53300";

/**
 * Every read has an index. Postgres keeps no statistics for a partial one, and would scan all trials' subjects for
 * each page of matches, or spend longer compiling a plan than running it.
 */
const BEGIN_SNAPSHOT =
  "begin isolation level repeatable read read only; set local enable_seqscan = off; set local jit = off";

/** Each request needs its own connection. Without a limit, a burst of reads would leave none for writes. */
const slots = new Semaphore({ capacity: 16, expiryMs: CONNECT_TIMEOUT_MS + 1_000, maxWaitMs: 30_000 });

/** Whether this isolate has seen the database up to date. */
let isMigrated = false;

export interface ConnectionOptions {
  /** Connects without waiting for a slot. */
  urgent?: boolean;
  /** Every query sees the database as it was at the first one. */
  snapshot?: boolean;
  queryTimeoutMs?: number;
}

/**
 * One connection, opened by its first query. Outages surface as UNAVAILABLE. It never reconnects, since
 * that would silently leave a transaction: once `broken`, make another.
 */
export class Connection {
  readonly db: Database;
  broken = false;
  readonly #env: DatabaseEnv;
  readonly #options: ConnectionOptions;
  readonly #queryTimeoutMs: number;
  readonly #slot = slots.lease();
  #client: Client | undefined;
  #isBehind = false;
  /** Settles when the last query in line has. */
  #idle: Promise<unknown> | undefined;

  constructor(env: DatabaseEnv, options: ConnectionOptions = {}) {
    this.#env = env;
    this.#options = options;
    this.#queryTimeoutMs = options.queryTimeoutMs ?? QUERY_TIMEOUT_MS;
    this.db = createDatabase(env, this);
  }

  /** Queries run one at a time, so that each one's timeout starts when it does. */
  query(query: unknown, values?: unknown[]): Promise<unknown> {
    const result = (this.#idle ?? this.#open()).then(() => this.#send(query, values));
    this.#idle = result.then(ignore, ignore);
    return result;
  }

  /** Stays open, but no longer counts against the limit on connections. */
  releaseSlot(): void {
    this.#slot.release();
  }

  /**
   * Refuses further queries, and disconnects. A snapshot's transaction is ended first, because a pooler
   * throws away the server process of a client that leaves inside one. Never rejects.
   */
  async close(): Promise<void> {
    this.broken = true;
    if (this.#options.snapshot) {
      await this.#idle;
      if (this.#client) await withTimeout(this.#client.query("rollback"), QUERY_TIMEOUT_MS).catch(ignore);
    }
    this.#disconnect();
    this.#slot.release();
  }

  #disconnect(): void {
    // Not awaited, because a dead server never acknowledges. If the socket has closed, it throws, sometimes at once.
    const end = async (): Promise<void> => this.#client?.end();
    end().catch(ignore);
    this.#client = undefined;
  }

  async #open(): Promise<void> {
    if (!this.#options.urgent) await this.#slot.acquire(1);
    await this.#reach();
    if (this.#isBehind) {
      this.#disconnect();
      await migrate(this.#env).catch((error) => {
        throw this.#fail(isOutage(error) ? error : loggedAs("DATABASE_UNMIGRATED", error));
      });
      await this.#reach();
    }
  }

  async #reach(): Promise<void> {
    const deadline = Date.now() + CONNECT_TIMEOUT_MS;
    for (let attempt = 1; !this.broken; attempt++) {
      try {
        return await withTimeout(this.#connect(), deadline - Date.now());
      } catch (error) {
        this.#disconnect();
        // A Neon database that is waking may refuse at first, and a full server soon has room again.
        const worthRetrying = attempt < CONNECT_ATTEMPTS || errorCode(error) === TOO_MANY_CONNECTIONS;
        const hopeless = error instanceof Timeout || lastingFault(error) || Date.now() > deadline;
        if (!worthRetrying || hopeless) throw this.#fail(error);
        await sleep(Math.min(attempt, CONNECT_ATTEMPTS) * (50 + 100 * Math.random()));
      }
    }
  }

  /**
   * Neon's driver reports a connection before the server has accepted it, and a pooler accepts one before
   * it has reached Postgres. Only an answered statement proves it, so one that is safe to repeat goes first.
   */
  async #connect(): Promise<void> {
    const client = withTimeLimits(createClient(this.#env), this.#env, this.#queryTimeoutMs);
    let established = false;
    this.#client = client;
    client.on("error", () => {
      if (established && this.#client === client) this.broken = true;
    });
    await client.connect();
    if (!isMigrated && this.#env.readMigrations) {
      isMigrated = await hasLastMigration(client);
      this.#isBehind = !isMigrated;
    }
    await client.query(this.#options.snapshot ? BEGIN_SNAPSHOT : "select");
    established = true;
  }

  async #send(query: unknown, values?: unknown[]): Promise<unknown> {
    if (this.broken || !this.#client) throw unavailable(undefined);
    try {
      return await withTimeout(this.#client.query(query, values), this.#queryTimeoutMs);
    } catch (error) {
      throw isOutage(error) ? this.#fail(error) : (lastingFault(error) ?? error);
    }
  }

  #fail(cause: unknown): Error {
    if (cause instanceof Timeout) slots.rejectWaiting();
    this.broken = true;
    this.#disconnect();
    this.#slot.release();
    return lastingFault(cause) ?? unavailable(cause);
  }
}

/** On a connection of its own, because a migration may take longer than any query may. */
async function migrate(env: DatabaseEnv): Promise<void> {
  const migrations = (await env.readMigrations?.()) ?? [];
  const client = createClient(env);
  client.on("error", ignore);
  try {
    await withTimeout(client.connect(), CONNECT_TIMEOUT_MS);
    await withTimeout(applyMigrations(client, migrations), MIGRATION_TIMEOUT_MS);
  } finally {
    client.end().catch(ignore);
  }
}

function ignore(): void {}

export async function withConnection<T>(
  env: DatabaseEnv,
  use: (db: Database) => Promise<T>,
  options?: ConnectionOptions,
): Promise<T> {
  const connection = new Connection(env, options);
  try {
    return await use(connection.db);
  } finally {
    await connection.close();
  }
}
