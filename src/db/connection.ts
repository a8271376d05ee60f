import { logFailure } from "../log.ts";
import { Semaphore } from "../semaphore.ts";
import { sleep } from "../sleep.ts";
import { type Client, createClient, createDatabase, type Database, type DatabaseEnv } from "./drivers.ts";
import { errorCode, isOutage, Timeout, unavailable, withTimeout } from "./outage.ts";

const CONNECT_TIMEOUT_MS = 5_000;
const QUERY_TIMEOUT_MS = 8_000;
const TOO_MANY_CONNECTIONS = "53300";

/** A Worker needs a connection per request. Unchecked, a burst of reads would crowd out the writes. */
const turns = new Semaphore({ capacity: 16, lapseMs: CONNECT_TIMEOUT_MS + 1_000, patienceMs: 30_000 });

export interface ConnectionOptions {
  /** Does not wait for a turn. */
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
  readonly #turn = turns.lease();
  #client: Client | undefined;
  #ready: Promise<unknown> | undefined;

  constructor(env: DatabaseEnv, options: ConnectionOptions = {}) {
    this.#env = env;
    this.#options = options;
    this.db = createDatabase(env, this);
  }

  /** Queries run one at a time, so that each one's timeout starts when it does. */
  query(query: unknown, values?: unknown[]): Promise<unknown> {
    const result = (this.#ready ?? this.#open()).then(() => this.#send(query, values));
    this.#ready = result.then(ignore, ignore);
    return result;
  }

  /** Gives the turn back, but stays open. */
  keep(): void {
    this.#turn.release();
  }

  close(): void {
    this.#turn.release();
    this.#hangUp();
  }

  #hangUp(): void {
    this.broken = true;
    // Not awaited: a dead peer never acknowledges.
    if (this.#client) void endQuietly(this.#client);
    this.#client = undefined;
  }

  async #open(): Promise<void> {
    if (!this.#options.urgent) await this.#turn.extend(1);
    const deadline = Date.now() + CONNECT_TIMEOUT_MS;
    for (let attempt = 1; !this.broken; attempt++) {
      try {
        const client = createClient(this.#env);
        this.#client = client;
        client.on("error", () => {
          if (this.#client === client) this.broken = true;
        });
        await withTimeout(client.connect(), deadline - Date.now());
        break;
      } catch (error) {
        this.#hangUp();
        // A full server frees a slot soon, and a Neon compute that is waking may refuse once.
        const worthRetrying = errorCode(error) === TOO_MANY_CONNECTIONS || attempt === 1;
        if (!worthRetrying || error instanceof Timeout || Date.now() > deadline) throw this.#fail(error);
        await sleep(50 + 100 * Math.random());
        this.broken = false;
      }
    }
    if (this.#options.snapshot) await this.#send("begin isolation level repeatable read read only");
  }

  async #send(query: unknown, values?: unknown[]): Promise<unknown> {
    if (this.broken || !this.#client) throw unavailable(undefined);
    try {
      const timeout = this.#options.queryTimeoutMs ?? QUERY_TIMEOUT_MS;
      return await withTimeout(this.#client.query(query, values), timeout);
    } catch (error) {
      throw isOutage(error) ? this.#fail(error) : error;
    }
  }

  #fail(cause: unknown): Error {
    logFailure("database unavailable", cause);
    if (cause instanceof Timeout) turns.dismissWaiting();
    this.close();
    return unavailable(cause);
  }
}

function ignore(): void {}

async function endQuietly(client: Client): Promise<void> {
  try {
    await client.end();
  } catch {
    // Saying goodbye on a socket that has closed throws, sometimes at once.
  }
}

export async function withConnection<T>(
  env: DatabaseEnv,
  use: (db: Database) => Promise<T>,
  options?: ConnectionOptions,
): Promise<T> {
  const connection = new Connection(env, options);
  try {
    return await use(connection.db);
  } finally {
    connection.close();
  }
}
