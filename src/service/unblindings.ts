// The record of who read arms or results. It lies beside the log, so a read does not change the trial's version.

import { findFlymatchError } from "../core/errors.ts";
import { withConnection } from "../db/connection/connection.ts";
import { errorCode } from "../db/connection/outage.ts";
import { storeUnblinding } from "../db/queries/unblindings.ts";
import { logFailure } from "./failures.ts";
import type { Host } from "./host.ts";

const HOUR_MS = 3_600_000;
const REMEMBERED = 10_000;

/** Postgres's codes for a read-only database and a full one. Their data must still come out. */
const TAKES_NO_WRITES = ["25006", "53100"];

/** What this server has stored already, so that an open dashboard costs one write an hour. */
const stored = new Set<string>();

/** One request's unblindings. */
export class Unblindings {
  readonly #host: Host;
  readonly #requestId: string;
  /** Many fields of one answer wait for the same row. */
  readonly #pending = new Map<string, Promise<void>>();

  constructor(host: Host, requestId: string) {
    this.#host = host;
    this.#requestId = requestId;
  }

  /** The answer may leave once this resolves. Undefined if there is nothing to wait for. The admin's hash is empty. */
  record(trialId: string, keyHash: string, what: string): Promise<void> | undefined {
    const hour = Math.floor(Date.now() / HOUR_MS);
    const name = `${trialId} ${keyHash} ${what} ${hour}`;
    if (stored.has(name)) return undefined;
    if (!this.#pending.has(name))
      this.#pending.set(name, this.#store(name, { trialId, keyHash, what, hour, at: new Date() }));
    return this.#pending.get(name);
  }

  async #store(name: string, read: Parameters<typeof storeUnblinding>[1]): Promise<void> {
    try {
      // The request holds a connection already. If many such waited in line for a second, none would get one.
      await withConnection(this.#host.database, (db) => storeUnblinding(db, read), { urgent: true });
    } catch (error) {
      if (!TAKES_NO_WRITES.includes(errorCode(findFlymatchError(error)?.cause) ?? "")) throw error;
      return logFailure(this.#requestId, "unblinding not recorded", error);
    }
    if (stored.size >= REMEMBERED) stored.clear();
    stored.add(name);
  }
}
