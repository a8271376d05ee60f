import { bytesToHex } from "@noble/hashes/utils.js";
import manifest from "../../../package.json" with { type: "json" };
import { keyedHash } from "../../core/math/keyed-hash.ts";
import { withConnection } from "../../db/connection/connection.ts";
import type { Database, DatabaseEnv } from "../../db/connection/drivers.ts";
import { findAnalysis, storeAnalysis } from "../../db/queries/analyses.ts";
import { eventsBetween } from "../../db/queries/events.ts";
import type { TrialRow } from "../../db/tables.ts";
import type { Answers } from "../../api/recall.ts";

/** Only hundreds of survival curves come to more. They are computed each time. */
const MOST_CHARACTERS = 2_000_000;

/** Raise this when a result or its wording changes while the package's version stays. Release 0.2.0 had none. */
const RESULTS_REVISION = 1;

interface Entry {
  trial: TrialRow;
  answers: Answers;
  /** The answers as Postgres has them. */
  stored: string;
}

/** The stored analyses that one request has opened. A cache: what is missing or damaged is computed again. */
export class AnalysisCache {
  readonly #entries = new Map<string, Entry>();

  /** What is known of one question about one version. Whatever is added to it is stored by `save`. */
  async open(db: Database, trial: TrialRow, version: number, question: string): Promise<Answers> {
    const logHash =
      version === trial.version
        ? trial.logHash
        : (await eventsBetween(db, trial.id, version, version))[0]?.hash;
    // A later release may correct a result, and an erasure changes the data of earlier versions.
    const key = sign(
      trial,
      JSON.stringify([manifest.version, RESULTS_REVISION, version, logHash, trial.erasedVersion, question]),
    );
    const row = await findAnalysis(db, trial.id, key);
    const stored = row && row.signature === sign(trial, key + row.answers) ? row.answers : "{}";
    const entry = this.#entries.get(key) ?? { trial, answers: JSON.parse(stored), stored };
    this.#entries.set(key, entry);
    return entry.answers;
  }

  async save(env: DatabaseEnv): Promise<void> {
    const changed = [...this.#entries]
      .map(([key, entry]) => ({ ...entry, key, answers: JSON.stringify(entry.answers) }))
      .filter(({ answers, stored }) => answers !== stored && answers.length <= MOST_CHARACTERS);
    this.#entries.clear();
    if (changed.length === 0) return;
    await withConnection(env, async (db) => {
      for (const { trial, key, answers } of changed) {
        await storeAnalysis(db, trial, { key, answers, signature: sign(trial, key + answers) });
      }
    });
  }
}

function sign({ id, seed }: TrialRow, text: string): string {
  return bytesToHex(keyedHash(seed)(`analysis:${id}:${text}`));
}
