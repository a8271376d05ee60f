import { findCheckpoint } from "../db/checkpoint-queries.ts";
import type { Database } from "../db/drivers.ts";
import { eventsBetween } from "../db/event-queries.ts";
import type { CheckpointRow, TrialRow } from "../db/tables.ts";
import { type Allocator, createAllocator } from "../design/allocator.ts";
import { covariateParser } from "../design/parse-covariates.ts";
import { createCheckpoint, EVENTS_PER_CHECKPOINT, nextCheckpointAt, openCheckpoint } from "./checkpoints.ts";
import { applyEvent, readLog } from "./log.ts";

/** A trial's allocator as of one event of its log. Only a cache: the seed and the log rebuild it exactly. */
export class WarmState {
  readonly allocator: Allocator;
  readonly parseCovariates: ReturnType<typeof covariateParser>;
  #version = 0;
  #logHash = "";
  #checkpointDueAt = EVENTS_PER_CHECKPOINT;

  private constructor({ settings, seed }: TrialRow, allocator = createAllocator(settings, seed)) {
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
      for (const event of page) applyEvent(state.allocator, event);
    }
    state.markAt(trial);
    return state;
  }

  /** Looks only when there is much of the log to read after `version`. */
  static async #fromCheckpoint(
    db: Database,
    trial: TrialRow,
    version: number,
  ): Promise<WarmState | undefined> {
    if (trial.version - version < EVENTS_PER_CHECKPOINT) return undefined;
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
    state.#checkpointDueAt = nextCheckpointAt(checkpoint.version, checkpoint);
    return state;
  }

  /** To be stored with the events that bring the log to this trial's version, which the allocator has reached. */
  async checkpointIfDue(trial: TrialRow): Promise<CheckpointRow | undefined> {
    if (trial.version < this.#checkpointDueAt) return undefined;
    const checkpoint = await createCheckpoint(trial, this.allocator);
    this.#checkpointDueAt = nextCheckpointAt(trial.version, checkpoint);
    return checkpoint;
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
