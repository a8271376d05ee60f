import DataLoader from "dataloader";
import { experimentBytes } from "../../core/memory.ts";
import { secondaryColumns } from "../../core/trial/definition.ts";
import { Connection } from "../../db/connection/connection.ts";
import type { Database, DatabaseEnv } from "../../db/connection/drivers.ts";
import { laterMembers, subjectsBySequence } from "../../db/queries/subjects.ts";
import { readTotals, type Totals } from "../../db/queries/totals.ts";
import { listKeys } from "../../db/queries/trials.ts";
import type { KeyRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import type { Scheduler } from "../../service/scheduler.ts";
import { loadSnapshot, type Snapshot } from "../../service/snapshot.ts";

/** A request's reads, all from one snapshot of the database. */
export class Reader {
  readonly #connection: Connection;
  readonly #subjects = new Map<string, DataLoader<number, SubjectRow>>();
  readonly #laterMembers = new Map<string, DataLoader<number, SubjectRow[]>>();
  readonly #keys = new Map<string, Promise<KeyRow[]>>();
  readonly #totals = new Map<string, Promise<Totals>>();
  readonly #snapshots = new Map<string, Promise<Snapshot>>();

  constructor(env: DatabaseEnv) {
    this.#connection = new Connection(env, { snapshot: true });
  }

  get db(): Database {
    return this.#connection.db;
  }

  subject(trialId: string, sequence: number): Promise<SubjectRow> {
    return loaderFor(this.#subjects, trialId, async (sequences) => {
      const rows = await subjectsBySequence(this.db, trialId, sequences);
      const found = new Map(rows.map((row) => [row.sequence, row]));
      return sequences.map((wanted) => found.get(wanted) ?? new Error("A subject is missing."));
    }).load(sequence);
  }

  async keyLabel(trialId: string, keyId: string | null | undefined): Promise<string | null> {
    if (keyId == null) return null;
    // A query runs again each time that it is awaited, so its promise is kept instead.
    const keys = await once(this.#keys, trialId, async () => listKeys(this.db, trialId));
    return keys.find(({ id }) => id === keyId)?.label ?? null;
  }

  totals({ id }: TrialRow): Promise<Totals> {
    return once(this.#totals, id, () => readTotals(this.db, id));
  }

  /** In order of arrival. */
  async blockMembers(trialId: string, block: number): Promise<SubjectRow[]> {
    const loader = loaderFor(this.#laterMembers, trialId, async (blocks) => {
      const found = new Map(blocks.map((wanted): [number, SubjectRow[]] => [wanted, []]));
      for (const row of await laterMembers(this.db, trialId, blocks)) found.get(row.block)?.push(row);
      return [...found.values()];
    });
    const [first, later] = await Promise.all([this.subject(trialId, block), loader.load(block)]);
    return [first, ...later];
  }

  snapshot(trial: TrialRow, version: number, scheduler: Scheduler): Promise<Snapshot> {
    return once(this.#snapshots, `${trial.id}@${version}`, () => {
      const subjects = Math.min(trial.subjectCount, version);
      const [covariates, outcomes] = [
        trial.settings.covariates.length,
        secondaryColumns(trial.settings.outcomes),
      ];
      // An earlier version comes from the log, which tracked events can make far longer than the list of subjects.
      const events = version < trial.version ? version : 0;
      scheduler.budget.spend("loadedValues", Math.max(subjects * (covariates + outcomes + 4), events));
      const load = (): Promise<Snapshot> => loadSnapshot(this.db, trial, version, scheduler.pause);
      return scheduler.run(load, experimentBytes(subjects, covariates, outcomes));
    });
  }

  close(): Promise<void> {
    return this.#connection.close();
  }
}

/** A trial's loader, which fetches in one statement all that one level of a query asks for. */
function loaderFor<Value>(
  loaders: Map<string, DataLoader<number, Value>>,
  trialId: string,
  load: DataLoader.BatchLoadFn<number, Value>,
): DataLoader<number, Value> {
  const batchScheduleFn = (dispatch: () => void): unknown => setTimeout(dispatch, 0);
  return once(loaders, trialId, () => new DataLoader(load, { batchScheduleFn }));
}

/** Makes the value for a key the first time that it is asked for. */
function once<Value>(made: Map<string, Value>, key: string, make: () => Value): Value {
  const value = made.get(key) ?? make();
  made.set(key, value);
  return value;
}
