// Postgres must give up on a statement before its caller does, or it could still commit what was reported as failed.
// Behind a pooler a setting lasts for one transaction, so the limits travel with each.
import type { Client, DatabaseEnv } from "./drivers.ts";

/** How much sooner than the caller Postgres gives up. A lock's limit comes first, so that the error names it. */
const STATEMENT_MARGIN_MS = 1_000;
const LOCK_MARGIN_MS = 1_500;

/** The messages of Postgres's protocol, which both drivers expose for extensions such as cursors. */
interface Wire {
  parse(statement: { text: string }): void;
  bind(portal: object): void;
  execute(portal: object): void;
}

/** The same client, whose statements Postgres ends before `timeoutMs`. It takes one query at a time. */
export function withTimeLimits(client: Client, env: DatabaseEnv, timeoutMs: number): Client {
  // This sets both limits and returns no row.
  const limits = `select where set_config('statement_timeout', '${timeoutMs - STATEMENT_MARGIN_MS}', true) is null
    or set_config('lock_timeout', '${timeoutMs - LOCK_MARGIN_MS}', true) is null`;
  let inTransaction = false;

  async function query(statement: unknown, values?: unknown[]): Promise<unknown> {
    const text = typeof statement === "string" ? statement : (statement as { text: string }).text;
    const verb = /\w+/.exec(text)?.[0];
    if (verb === "begin") {
      inTransaction = true;
      return client.query(`${text}; ${limits}`);
    }
    if (verb === "commit" || verb === "rollback") inTransaction = false;
    // Transactions have their limits already, and a statement without values stores nothing.
    if (inTransaction || !values?.length) return client.query(statement, values);
    if (!env.HYPERDRIVE) return pipelined(statement, values);
    return verb === "select" ? client.query(statement, values) : inOwnTransaction(statement, values);
  }

  /** Statements that are sent before one Sync message share a transaction, and a round trip. */
  async function pipelined(statement: unknown, values: unknown[]): Promise<unknown> {
    const wire = (client as Client & { connection: Wire }).connection;
    wire.parse({ text: limits });
    wire.bind({});
    wire.execute({});
    return ((await client.query(statement, values)) as unknown[])[1];
  }

  /** Hyperdrive does not document pipelining, so a write through it takes two more round trips. */
  async function inOwnTransaction(statement: unknown, values: unknown[]): Promise<unknown> {
    await client.query(`begin; set local idle_in_transaction_session_timeout = '6s'; ${limits}`);
    try {
      const result = await client.query(statement, values);
      await client.query("commit");
      return result;
    } catch (error) {
      await client.query("rollback").catch(() => undefined);
      throw error;
    }
  }

  return {
    query,
    connect: () => client.connect(),
    end: () => client.end(),
    on: (event, listener) => client.on(event, listener),
  };
}
