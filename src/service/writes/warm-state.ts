// A trial's allocator as of one event of its log, in memory and as a checkpoint in the database. Both are only
// caches: the seed and the log rebuild it exactly.

import { bytesToHex } from "@noble/hashes/utils.js";
import { countAddedLevels, designCovariates } from "../../core/covariates/additions.ts";
import { covariateParser } from "../../core/covariates/parse-covariates.ts";
import { createAllocator, resumeAllocator, saveAllocator } from "../../core/designs/allocator.ts";
import type { Allocator } from "../../core/designs/types.ts";
import { evolveAllocator } from "../../core/trial/events.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { findCheckpoint } from "../../db/queries/caches.ts";
import { hashAt, readLog } from "../../db/queries/events.ts";
import type { CheckpointRow, TrialRow } from "../../db/tables.ts";
import { sign } from "../hashes.ts";

/** How many events a busy trial logs between checkpoints. With 10 covariates, that is about seven pages to replay. */
export const EVENTS_PER_CHECKPOINT = 6_000;
/** A large checkpoint waits for one event per so many of its bytes, to stay a small part of what is written. */
const BYTES_PER_EVENT = 200;
/** A trial that is called seldom reads its checkpoint and the events since for each call, so it saves sooner. */
const EVENTS_PER_IDLE_CHECKPOINT = 20;
const BYTES_PER_IDLE_EVENT = 10 * BYTES_PER_EVENT;
/** Storing a checkpoint takes several copies of it in memory. */
const MOST_BYTES = 8_000_000;

export class WarmState {
  readonly allocator: Allocator;
  readonly parseCovariates: ReturnType<typeof covariateParser>;
  readonly #trial: Pick<TrialRow, "id" | "seed" | "settings">;
  #at = { version: 0, logHash: "" };
  /** The last checkpoint that this state read or made. */
  #saved = { version: 0, bytes: 0 };
  /** An object can be stopped before it has saved, so one that had to read many events saves with its next write. */
  #wokeSlowly = false;

  private constructor({ id, settings, seed }: TrialRow) {
    this.#trial = { id, seed, settings };
    this.allocator = createAllocator(settings, seed);
    this.parseCovariates = covariateParser(settings.covariates);
  }

  /**
   * Reads the log up to the trial's version. It starts from `known` or from the checkpoint, if the log still
   * passes through one of them, and else from the first event.
   */
  static async of(db: Database, trial: TrialRow, known: WarmState | undefined): Promise<WarmState> {
    const held = known && (await known.#isInLog(db, trial)) ? known : new WarmState(trial);
    const state = (await WarmState.#fromCheckpoint(db, trial, held.#at.version)) ?? held;
    // Only a design with weights learns from an outcome, and then from the primary one.
    const used = trial.weights === null ? [] : [0];
    const trackedOutcomes = trial.settings.outcomes.some(({ tracked }) => tracked) ? used : undefined;
    const range = { from: state.#at.version + 1, to: trial.version, trackedOutcomes };
    for await (const page of readLog(db, trial, range)) {
      for (const event of page) evolveAllocator(state.allocator, event);
    }
    state.markAt(trial);
    if (state !== known) state.#wokeSlowly = state.#isDue(trial.version, true);
    return state;
  }

  /** Looks only when there is much of the log to read after `version`. Passes over a checkpoint that is damaged. */
  static async #fromCheckpoint(
    db: Database,
    trial: TrialRow,
    version: number,
  ): Promise<WarmState | undefined> {
    const worthLooking = version === 0 ? EVENTS_PER_IDLE_CHECKPOINT : EVENTS_PER_CHECKPOINT;
    if (trial.version - version < worthLooking) return undefined;
    const row = await findCheckpoint(db, trial.id, Math.max(version + 1, trial.erasedVersion), trial.version);
    if (!row || row.signature !== (await signatureOf(row, trial))) return undefined;
    const saved = await transform(row.state, new DecompressionStream("deflate"));
    const state = new WarmState(trial);
    if (!unlessRefused(() => resumeAllocator(state.allocator, saved))) return undefined;
    state.markAt(row);
    state.#saved = { version: row.version, bytes: row.state.length };
    return state;
  }

  /**
   * A checkpoint to store with the events that bring the log to `reached`, where the allocator must be when this is
   * called. Without `reached`, one to store by itself before the object falls idle and is evicted.
   */
  async checkpointIfDue(reached?: TrialRow): Promise<CheckpointRow | undefined> {
    const { version, logHash } = reached ?? this.#at;
    if (!this.#isDue(version, !reached || this.#wokeSlowly)) return undefined;
    // The state is too large with very many covariates, or in a large trial of version 1, where it has no bound.
    const saved = unlessRefused(() => saveAllocator(this.allocator, MOST_BYTES));
    const state = saved && (await transform(saved, new CompressionStream("deflate")));
    this.#saved = { version, bytes: state?.length ?? MOST_BYTES };
    this.#wokeSlowly = false;
    if (!state) return undefined;
    const unsigned = { trialId: this.#trial.id, version, logHash, state };
    return { ...unsigned, signature: await signatureOf(unsigned, this.#trial) };
  }

  #isDue(version: number, isIdle: boolean): boolean {
    const interval = isIdle
      ? Math.max(EVENTS_PER_IDLE_CHECKPOINT, this.#saved.bytes / BYTES_PER_IDLE_EVENT)
      : Math.max(EVENTS_PER_CHECKPOINT, this.#saved.bytes / BYTES_PER_EVENT);
    return version - this.#saved.version >= interval;
  }

  markAt({ version, logHash }: Pick<TrialRow, "version" | "logHash">): void {
    this.#at = { version, logHash };
  }

  /** Compares hashes, because a database restored from a backup reuses version numbers. */
  async #isInLog(db: Database, trial: TrialRow): Promise<boolean> {
    const { version, logHash } = this.#at;
    // An erasure changes earlier events, and may leave their hashes as they were.
    if (version < trial.erasedVersion) return false;
    // The allocator and the parser were made for the covariates and levels of their day.
    const [own, today] = [this.#trial, trial].map(({ settings }) => settings.covariates);
    if (own.length !== today.length || countAddedLevels(own) !== countAddedLevels(today)) return false;
    if (version >= trial.version) return logHash === trial.logHash;
    return logHash === (await hashAt(db, trial.id, version));
  }
}

/** An allocator refuses to save too large a state, or to load one in the format of another release. */
function unlessRefused<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** A checkpoint from before a level was added has fewer columns, and its signature no longer fits. */
async function signatureOf(
  row: Omit<CheckpointRow, "signature">,
  { seed, settings }: Pick<TrialRow, "seed" | "settings">,
): Promise<string> {
  const added = countAddedLevels(designCovariates(settings.covariates));
  const digest = bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", row.state)));
  return sign(
    seed,
    `checkpoint:${row.trialId}:${row.version}:${row.logHash}:${digest}${added > 0 ? `:${added}` : ""}`,
  );
}

async function transform(
  bytes: Uint8Array<ArrayBuffer>,
  stream: CompressionStream | DecompressionStream,
): Promise<Uint8Array<ArrayBuffer>> {
  return new Uint8Array(await new Response(new Blob([bytes]).stream().pipeThrough(stream)).arrayBuffer());
}
