import DataLoader from "dataloader";
import { experimentBytes, weightOfSubject } from "../core/memory.ts";
import { secondaryColumns } from "../core/trial/definition.ts";
import type { Site } from "../core/trial/sites.ts";
import { Connection } from "../db/connection/connection.ts";
import type { Database, DatabaseEnv } from "../db/connection/drivers.ts";
import { countAtSite, type SiteCounts } from "../db/queries/sites.ts";
import { laterMembers, subjectsBySequence } from "../db/queries/subjects.ts";
import { readTotals, type Totals } from "../db/queries/totals.ts";
import { listKeys } from "../db/queries/trials.ts";
import type { KeyRow, SubjectRow, TrialRow } from "../db/tables.ts";
import type { Scheduler } from "./scheduler.ts";
import { loadSnapshot, type Snapshot } from "./snapshot.ts";

/** A request's reads, all from one snapshot of the database. */
export class Reader {
  readonly #connection: Connection;
  readonly #made = new Map<string, unknown>();

  constructor(env: DatabaseEnv) {
    this.#connection = new Connection(env, { snapshot: true });
  }

  get db(): Database {
    return this.#connection.db;
  }

  subject(trialId: string, sequence: number): Promise<SubjectRow> {
    return this.#loader(`subjects ${trialId}`, async (sequences) => {
      const rows = await subjectsBySequence(this.db, trialId, sequences);
      const found = new Map(rows.map((row) => [row.sequence, row]));
      return sequences.map((wanted) => found.get(wanted) ?? new Error("A subject is missing."));
    }).load(sequence);
  }

  async keyLabel(trialId: string, keyId: string | null | undefined): Promise<string | null> {
    return (await this.key(trialId, keyId))?.label ?? null;
  }

  /** One of the trial's keys, or of those that serve every trial. */
  async key(trialId: string, keyId: string | null | undefined): Promise<KeyRow | undefined> {
    if (keyId == null) return undefined;
    const load = async () => [...(await listKeys(this.db, trialId)), ...(await listKeys(this.db, null))];
    return (await this.#once(`keys ${trialId}`, load)).find(({ id }) => id === keyId);
  }

  totals({ id }: TrialRow): Promise<Totals> {
    return this.#once(`totals ${id}`, () => readTotals(this.db, id));
  }

  siteCounts(trial: TrialRow, site: Site, scheduler: Scheduler): Promise<SiteCounts> {
    return this.#once(`site ${trial.id}`, () => {
      scheduler.budget.spend("searchedRows", trial.subjectCount);
      return countAtSite(this.db, trial, site);
    });
  }

  /** In order of arrival. */
  async blockMembers(trialId: string, block: number): Promise<SubjectRow[]> {
    const loader = this.#loader(`members ${trialId}`, async (blocks) => {
      const found = new Map(blocks.map((wanted): [number, SubjectRow[]] => [wanted, []]));
      for (const row of await laterMembers(this.db, trialId, blocks)) found.get(row.block)?.push(row);
      return [...found.values()];
    });
    const [first, later] = await Promise.all([this.subject(trialId, block), loader.load(block)]);
    return [first, ...later];
  }

  snapshot(trial: TrialRow, version: number, scheduler: Scheduler): Promise<Snapshot> {
    return this.#once(`snapshot ${trial.id}@${version}`, () => {
      const subjects = Math.min(trial.subjectCount, version);
      const covariates = trial.settings.covariates.length;
      const outcomes = secondaryColumns(trial.settings.outcomes);
      // An earlier version comes from the log, which tracked events can make far longer than the list of subjects.
      const events = version < trial.version ? version : 0;
      scheduler.budget.spend("loadedValues", Math.max(subjects * (covariates + outcomes + 4), events));
      const load = (): Promise<Snapshot> => loadSnapshot(this.db, trial, version, scheduler.pause);
      return scheduler.run(
        load,
        experimentBytes(subjects * weightOfSubject(trial.settings), covariates, outcomes),
      );
    });
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  /** A loader fetches in one statement all that one level of a query asks for. */
  #loader<Value>(name: string, load: DataLoader.BatchLoadFn<number, Value>): DataLoader<number, Value> {
    return this.#once(name, () => new DataLoader(load, { batchScheduleFn: (run) => setTimeout(run, 0) }));
  }

  /** Makes the value of this name the first time that it is asked for. */
  #once<Value>(name: string, make: () => Value): Value {
    if (!this.#made.has(name)) this.#made.set(name, make());
    return this.#made.get(name) as Value;
  }
}
