import type { Database } from "../db/drivers.ts";
import { eventsBetween } from "../db/event-queries.ts";
import type { SubjectEnrolled } from "../db/events.ts";
import type { TrialRow } from "../db/tables.ts";
import { type Allocator, createAllocator } from "../design/allocator.ts";
import { slotsOf } from "../design/arms.ts";
import { capacityOf } from "../design/definition.ts";
import { covariateParser } from "../design/parse-covariates.ts";
import { applyEvent, readLog } from "./log.ts";

/** A trial's allocator as of one event of its log. Only a cache: the seed and the log rebuild it exactly. */
export class WarmState {
  readonly allocator: Allocator;
  readonly parseCovariates: ReturnType<typeof covariateParser>;
  readonly capacity: number;
  readonly #slots: number;
  /** The free slots of each match that has any, by its block. */
  readonly #freeSlots = new Map<number, number>();
  #version = 0;
  #logHash = "";

  private constructor({ settings, seed }: TrialRow) {
    this.allocator = createAllocator(settings, seed);
    this.parseCovariates = covariateParser(settings.covariates);
    this.capacity = capacityOf(settings.covariates, settings.outcomes);
    this.#slots = slotsOf(settings.design.ratio);
  }

  /** Brings `known` up to the trial's version if the log still passes through it, and else starts afresh. */
  static async of(db: Database, trial: TrialRow, known: WarmState | undefined): Promise<WarmState> {
    const state = known && (await known.#isInLog(db, trial)) ? known : new WarmState(trial);
    const range = {
      from: state.#version + 1,
      to: trial.version,
      trackedOutcomes: trackedOutcomesUsed(trial),
    };
    for await (const page of readLog(db, trial, range)) {
      for (const event of page) {
        applyEvent(state.allocator, event);
        if (event.type === "SUBJECT_ENROLLED") state.joinBlock(event);
      }
    }
    state.markAt(trial);
    return state;
  }

  /** Notes an enrollment. True if it made a new match, by being the second member of its block. */
  joinBlock({ block, allocationReason }: SubjectEnrolled): boolean {
    if (allocationReason !== "MATCHED") return false;
    const free = this.#freeSlots.get(block) ?? this.#slots - 1;
    if (free > 1) this.#freeSlots.set(block, free - 1);
    else this.#freeSlots.delete(block);
    return free === this.#slots - 1;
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

/** Only a design with weights learns from an outcome, and then from the primary one. Undefined if none is tracked. */
function trackedOutcomesUsed({ settings, weights }: TrialRow): number[] | undefined {
  if (!settings.outcomes.some(({ tracked }) => tracked)) return undefined;
  return weights === null ? [] : [0];
}
