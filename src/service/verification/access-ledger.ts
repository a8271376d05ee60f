import type { KeyChanged, TrialEvent } from "../../core/trial/events.ts";
import type { EventRow, KeyRow, TrialRow } from "../../db/tables.ts";

interface LoggedKey {
  created: Omit<EventRow, "data"> & { data: KeyChanged };
  revoked?: EventRow;
}

/** Who the log says may reach the trial: its keys and its allowed origins. */
export class AccessLedger {
  readonly #keys = new Map<string, LoggedKey>();
  #origins = { json: "null", setAt: 1 };

  record(data: TrialEvent, event: EventRow): void {
    const { version } = event;
    if (data.type === "TRIAL_CREATED" || data.type === "ORIGINS_CHANGED") {
      this.#origins = { json: JSON.stringify(data.allowedOrigins), setAt: version };
    } else if (data.type === "KEY_CREATED") {
      this.#keys.set(data.keyId, { created: { ...event, data } });
    } else if (data.type === "KEY_REVOKED") {
      const key = this.#keys.get(data.keyId);
      if (key) key.revoked = event;
    }
  }

  /** The versions that the tables contradict. A key that no event issued counts against the last. */
  contradictedBy(trial: TrialRow, rows: KeyRow[]): number[] {
    const versions = rows.some(({ id }) => !this.#keys.has(id)) ? [trial.version] : [];
    if (JSON.stringify(trial.allowedOrigins) !== this.#origins.json) versions.push(this.#origins.setAt);
    const rowsById = new Map(rows.map((row) => [row.id, row]));
    for (const [id, { created, revoked }] of this.#keys) {
      const row = rowsById.get(id);
      if (!row || !isAsIssued(row, created)) versions.push(created.version);
      else if (row.revokedAt?.getTime() !== revoked?.at.getTime())
        versions.push((revoked ?? created).version);
    }
    return versions;
  }
}

function isAsIssued(row: KeyRow, { at, data }: LoggedKey["created"]): boolean {
  return (
    row.role === data.role &&
    row.createdAt.getTime() === at.getTime() &&
    row.hash === (data.keyHash ?? row.hash)
  );
}
