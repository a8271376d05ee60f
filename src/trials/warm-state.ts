import type { Database } from "../db/drivers.ts";
import { eventsBetween } from "../db/event-queries.ts";
import type { TrialRow } from "../db/tables.ts";
import { type Allocator, createAllocator } from "../design/allocator.ts";
import { covariateParser } from "../design/parse-covariates.ts";
import { capacityOf } from "./create-trial.ts";
import { applyEvent, readLog } from "./replay.ts";

/** A trial's allocator as of one event of its log. Only a cache: the seed and the log rebuild it exactly. */
export class WarmState {
  readonly allocator: Allocator;
  readonly parseCovariates: ReturnType<typeof covariateParser>;
  readonly capacity: number;
  #version = 0;
  #logHash = "";

  private constructor({ settings, seed }: TrialRow) {
    this.allocator = createAllocator(settings.design, settings.covariates, seed);
    this.parseCovariates = covariateParser(settings.covariates);
    this.capacity = capacityOf(settings.covariates);
  }

  /** Brings `known` up to the trial's version if the log still passes through it, and else starts afresh. */
  static async of(db: Database, trial: TrialRow, known: WarmState | undefined): Promise<WarmState> {
    const state = known && (await known.#isInLog(db, trial)) ? known : new WarmState(trial);
    for await (const page of readLog(db, trial, state.#version + 1, trial.version)) {
      for (const event of page) applyEvent(state.allocator, event);
    }
    state.markAt(trial);
    return state;
  }

  markAt({ version, logHash }: TrialRow): void {
    this.#version = version;
    this.#logHash = logHash;
  }

  /** Compares hashes, because a database restored from a backup reuses version numbers. */
  async #isInLog(db: Database, trial: TrialRow): Promise<boolean> {
    if (this.#version >= trial.version) return this.#logHash === trial.logHash;
    const [event] = await eventsBetween(db, trial.id, this.#version, this.#version);
    return event?.hash === this.#logHash;
  }
}
