import manifest from "../../../package.json" with { type: "json" };
import { isLackOfData } from "../../core/analysis/fitted.ts";
import { FlymatchError } from "../../core/errors.ts";
import { withConnection } from "../../db/connection/connection.ts";
import type { Database, DatabaseEnv } from "../../db/connection/drivers.ts";
import { findAnalysis, storeAnalysis } from "../../db/queries/caches.ts";
import { hashAt } from "../../db/queries/events.ts";
import type { TrialRow } from "../../db/tables.ts";
import { sign } from "../hashes.ts";

/** Longer answers, which takes hundreds of survival curves, are not stored but computed each time. */
const MOST_CHARACTERS = 2_000_000;

/** Raise this when a result or a warning changes while the package's version stays. Release 0.2.0 had none. */
const RESULTS_REVISION = 3;

/** Gives the part of an analysis that has this key: as it was stored, or else computed now. It must be plain data. */
export type Remember = <Value>(key: unknown[], compute: () => Promise<Value>) => Promise<Value>;

/** Computes a value at most once, and only if it is needed. */
export function lazy<Value>(compute: () => Promise<Value>): () => Promise<Value> {
  let value: Promise<Value> | undefined;
  return () => (value ??= compute());
}

/** The parts of an analysis by key: each one's value, or the message of the error that there is too little data. */
type Answers = Record<string, { value: unknown } | { lacking: string }>;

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
  async open(db: Database, trial: TrialRow, version: number, question: unknown[]): Promise<Remember> {
    const logHash = version === trial.version ? trial.logHash : await hashAt(db, trial.id, version);
    // A later release may correct a result, and an erasure changes the data of earlier versions.
    const identity = [manifest.version, RESULTS_REVISION, version, logHash, trial.erasedVersion, question];
    const key = signed(trial, keyText(identity));
    const row = await findAnalysis(db, trial.id, key);
    const stored = row && row.signature === signed(trial, key + row.answers) ? row.answers : "{}";
    const entry = this.#entries.get(key) ?? { trial, answers: JSON.parse(stored), stored };
    this.#entries.set(key, entry);
    return (part, compute) => recall(entry.answers, keyText(part), compute);
  }

  async save(env: DatabaseEnv): Promise<void> {
    const changed = [...this.#entries]
      .map(([key, entry]) => ({ ...entry, key, answers: JSON.stringify(entry.answers) }))
      .filter(({ answers, stored }) => answers !== stored && answers.length <= MOST_CHARACTERS);
    this.#entries.clear();
    if (changed.length === 0) return;
    await withConnection(env, async (db) => {
      for (const { trial, key, answers } of changed) {
        await storeAnalysis(db, trial, { key, answers, signature: signed(trial, key + answers) });
      }
    });
  }
}

async function recall<Value>(answers: Answers, key: string, compute: () => Promise<Value>): Promise<Value> {
  const answer = answers[key];
  if (answer && "lacking" in answer) throw new FlymatchError("INSUFFICIENT_DATA", answer.lacking);
  if (answer) return answer.value as Value;
  try {
    const value = await compute();
    if (survivesJson(value)) answers[key] = { value };
    return value;
  } catch (error) {
    if (isLackOfData(error)) answers[key] = { lacking: error.message };
    throw error;
  }
}

/** JSON would turn an infinite number into null. */
function survivesJson(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  return typeof value !== "object" || Object.values(value ?? {}).every(survivesJson);
}

/** The same for options in any order, and for those that are null or left out. */
function keyText(key: unknown[]): string {
  return JSON.stringify(key, (_, value) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    const given = Object.entries(value).filter(([, option]) => option != null);
    return Object.fromEntries(given.sort(([first], [second]) => (first < second ? -1 : 1)));
  });
}

function signed({ id, seed }: TrialRow, text: string): string {
  return sign(seed, `analysis:${id}:${text}`);
}
