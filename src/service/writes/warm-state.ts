import { covariateParser } from "../../core/covariates/parse-covariates.ts";
import { type Allocator, createAllocator } from "../../core/designs/allocator.ts";
import { evolveAllocator } from "../../core/trial/events.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { findCheckpoint } from "../../db/queries/checkpoints.ts";
import { eventsBetween } from "../../db/queries/events.ts";
import type { CheckpointRow, TrialRow } from "../../db/tables.ts";
import { readLog } from "../log.ts";
import {
  checkpointInterval,
  createCheckpoint,
  EVENTS_PER_CHECKPOINT,
  EVENTS_PER_IDLE_CHECKPOINT,
  MOST_BYTES,
  openCheckpoint,
} from "./checkpoints.ts";

/** A trial's allocator as of one event of its log. Only a cache: the seed and the log rebuild it exactly. */
export class WarmState {
  readonly allocator: Allocator;
  readonly parseCovariates: ReturnType<typeof covariateParser>;
  readonly #trial: Pick<TrialRow, "id" | "seed">;
  #version = 0;
  #logHash = "";
  /** The last checkpoint that this state read or made. */
  #saved = { version: 0, bytes: 0 };
  /** An object can be stopped before it has saved, so one that had to read many events saves with its next write. */
  #wokeSlowly = false;

  private constructor({ id, settings, seed }: TrialRow, allocator = createAllocator(settings, seed)) {
    this.#trial = { id, seed };
    this.allocator = allocator;
    this.parseCovariates = covariateParser(settings.covariates);
  }

  /**
   * Reads the log up to the trial's version. It starts from `known` or from the checkpoint, if the log still
   * passes through one of them, and else from the first event.
   */
  static async of(db: Database, trial: TrialRow, known: WarmState | undefined): Promise<WarmState> {
    const held = known && (await known.#isInLog(db, trial)) ? known : new WarmState(trial);
    const state = (await WarmState.#fromCheckpoint(db, trial, held.#version)) ?? held;
    const range = {
      from: state.#version + 1,
      to: trial.version,
      trackedOutcomes: trackedOutcomesUsed(trial),
    };
    for await (const page of readLog(db, trial, range)) {
      for (const event of page) evolveAllocator(state.allocator, event);
    }
    state.markAt(trial);
    if (state !== known) state.#wokeSlowly = state.#isDue(trial.version, { idle: true });
    return state;
  }

  /** Looks only when there is much of the log to read after `version`. */
  static async #fromCheckpoint(
    db: Database,
    trial: TrialRow,
    version: number,
  ): Promise<WarmState | undefined> {
    const worthLooking = version === 0 ? EVENTS_PER_IDLE_CHECKPOINT : EVENTS_PER_CHECKPOINT;
    if (trial.version - version < worthLooking) return undefined;
    const checkpoint = await findCheckpoint(
      db,
      trial.id,
      Math.max(version + 1, trial.erasedVersion),
      trial.version,
    );
    const allocator = checkpoint && (await openCheckpoint(trial, checkpoint));
    if (!allocator) return undefined;
    const state = new WarmState(trial, allocator);
    state.#version = checkpoint.version;
    state.#saved = { version: checkpoint.version, bytes: checkpoint.state.length };
    return state;
  }

  /** To be stored with the events that bring the log to this trial's version, which the allocator has reached. */
  checkpointIfDue({ version, logHash }: TrialRow): Promise<CheckpointRow | undefined> {
    return this.#checkpoint(version, logHash, { idle: this.#wokeSlowly });
  }

  /** To be stored by itself, before the object falls idle and is evicted. */
  idleCheckpointIfDue(): Promise<CheckpointRow | undefined> {
    return this.#checkpoint(this.#version, this.#logHash, { idle: true });
  }

  async #checkpoint(
    version: number,
    logHash: string,
    pace: { idle: boolean },
  ): Promise<CheckpointRow | undefined> {
    if (!this.#isDue(version, pace)) return undefined;
    const checkpoint = await createCheckpoint({ ...this.#trial, version, logHash }, this.allocator);
    this.#saved = { version, bytes: checkpoint?.state.length ?? MOST_BYTES };
    this.#wokeSlowly = false;
    return checkpoint;
  }

  #isDue(version: number, pace: { idle: boolean }): boolean {
    return version - this.#saved.version >= checkpointInterval(this.#saved.bytes, pace);
  }

  markAt({ version, logHash }: TrialRow): void {
    this.#version = version;
    this.#logHash = logHash;
  }

  /** Compares hashes, because a database restored from a backup reuses version numbers. */
  async #isInLog(db: Database, trial: TrialRow): Promise<boolean> {
    // An erasure changes earlier events, and may leave their hashes as they were.
    if (this.#version < trial.erasedVersion) return false;
    if (this.#version >= trial.version) return this.#logHash === trial.logHash;
    const [event] = await eventsBetween(db, trial.id, this.#version, this.#version);
    return event?.hash === this.#logHash;
  }
}

/** Only a design with weights learns from an outcome, and then from the primary one. Undefined if none is tracked. */
function trackedOutcomesUsed({ settings, weights }: TrialRow): number[] | undefined {
  if (!settings.outcomes.some(({ tracked }) => tracked)) return undefined;
  return weights === null ? [] : [0];
}
