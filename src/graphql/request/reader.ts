import DataLoader from "dataloader";
import { Connection } from "../../db/connection.ts";
import type { Database, DatabaseEnv } from "../../db/drivers.ts";
import { subjectsBySequence } from "../../db/subject-queries.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";
import { loadSnapshot, type Snapshot } from "../../trials/snapshot.ts";
import type { Scheduler } from "./scheduler.ts";

/** A request's reads, all from one snapshot of the database. */
export class Reader {
  readonly #connection: Connection;
  readonly #subjects = new Map<string, DataLoader<number, SubjectRow>>();
  readonly #snapshots = new Map<string, Promise<Snapshot>>();

  constructor(env: DatabaseEnv) {
    this.#connection = new Connection(env, { snapshot: true });
  }

  get db(): Database {
    return this.#connection.db;
  }

  /** All the subjects that one level of a query asks for come in one statement. */
  subject(trialId: string, sequence: number): Promise<SubjectRow> {
    let loader = this.#subjects.get(trialId);
    if (!loader) {
      const load = async (sequences: readonly number[]): Promise<(SubjectRow | Error)[]> => {
        const rows = await subjectsBySequence(this.db, trialId, sequences);
        const found = new Map(rows.map((row) => [row.sequence, row]));
        return sequences.map((wanted) => found.get(wanted) ?? new Error("A matched subject is missing."));
      };
      loader = new DataLoader(load, { batchScheduleFn: (dispatch) => setTimeout(dispatch, 0) });
      this.#subjects.set(trialId, loader);
    }
    return loader.load(sequence);
  }

  snapshot(trial: TrialRow, version: number, scheduler: Scheduler): Promise<Snapshot> {
    const key = `${trial.id}@${version}`;
    let snapshot = this.#snapshots.get(key);
    if (!snapshot) {
      const subjects = Math.min(trial.subjectCount, version);
      const covariates = trial.settings.covariates.length;
      scheduler.budget.spend("loadedValues", subjects * (covariates + 4));
      const load = (): Promise<Snapshot> => loadSnapshot(this.db, trial, version, scheduler.pause);
      snapshot = scheduler.run(load, analysisBytes(subjects, covariates));
      this.#snapshots.set(key, snapshot);
    }
    return snapshot;
  }

  close(): Promise<void> {
    return this.#connection.close();
  }
}

/** The data, the estimators' arrays per subject, and their scratch space. */
export function analysisBytes(subjects: number, covariates: number): number {
  return subjects * (8 * covariates + 100) + 2 ** 20 + covariates * 2 ** 15;
}
