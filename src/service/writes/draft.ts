import type { TrialEvent } from "../../core/trial/events.ts";
import type { BatchChanges, BatchRows, SubjectPatch } from "../../db/queries/batches.ts";
import { decodeEvent, encodeEvent } from "../../db/stored-events.ts";
import type { EventRow, KeyRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { type EventHasher, eventHasher } from "../hashes.ts";
import { Precedents } from "../precedents.ts";
import type { TrialArms, TrialOutline } from "./requests.ts";
import type { WarmState } from "./warm-state.ts";

/** Shorter parts cost Postgres more planning. Longer ones leave it waiting for the first. */
export const EVENTS_PER_PART = 170;
/** About a quarter of a second: Postgres ends a transaction that hears nothing for a few. */
const OPERATIONS_PER_PART = 2e8;

/**
 * A trial as one batch of commands leaves it, before anything is stored. A command checks all of its input
 * before it touches the draft, so one that is refused leaves no trace.
 */
export class Draft {
  readonly trial: TrialRow;
  readonly now = new Date();
  readonly precedents = new Precedents();
  /** Whose command is running; null for the admin. */
  key: KeyRow | null = null;
  readonly #state: WarmState | undefined;
  readonly #spill: (() => Promise<void>) | undefined;
  #before: BatchChanges["before"];
  #events: EventRow[] = [];
  readonly #subjects: Map<string, SubjectRow>;
  readonly #keys: Map<string, KeyRow>;
  readonly #newSubjects = new Map<number, SubjectRow>();
  #patches = new Map<number, SubjectPatch>();
  readonly #changedKeys = new Map<string, KeyRow>();
  #reusedIds = new Map<string, number>();
  #operationsBefore: number;
  /** The version that the trial's reservoir size and weights belong to. */
  #summarizedAt: number;
  #hasher: EventHasher | undefined;

  /** `spill`, given inside a transaction, takes the changes so far and sends them ahead. */
  constructor(rows: BatchRows, state: WarmState | undefined, spill?: () => Promise<void>) {
    this.trial = { ...rows.trial };
    this.#before = rows.trial;
    this.#summarizedAt = rows.trial.version;
    this.#spill = spill;
    this.#state = state;
    this.#operationsBefore = state?.allocator.operations ?? 0;
    this.#subjects = new Map(rows.subjects.map((subject) => [subject.externalId, subject]));
    for (const [version, data] of rows.earlier)
      this.precedents.add(decodeEvent(data, rows.trial.settings, version));
    this.#keys = new Map(rows.keys.map((key) => [key.hash, key]));
  }

  get state(): WarmState {
    if (!this.#state) throw new Error("This batch was run without the allocator.");
    return this.#state;
  }

  get arms(): TrialArms {
    const { arms, factors } = this.trial.settings;
    return { id: this.trial.id, settings: { arms, factors } };
  }

  get outline(): TrialOutline {
    const { arms, factors, covariates, outcomes, design } = this.trial.settings;
    return { id: this.trial.id, settings: { arms, factors, covariates, outcomes, design } };
  }

  /** The trial's row as it stands now, which later commands leave alone. */
  copyTrial(): TrialRow {
    if (this.#state && this.#summarizedAt !== this.trial.version) {
      this.#summarizedAt = this.trial.version;
      this.trial.reservoirSize = this.#state.allocator.reservoirSize;
      this.trial.weights = this.#state.allocator.weights();
    }
    return { ...this.trial };
  }

  append(happened: TrialEvent): void {
    const { trial } = this;
    this.#hasher ??= eventHasher(trial.seed);
    const event = {
      trialId: trial.id,
      version: ++trial.version,
      at: this.now,
      keyId: this.key?.id ?? null,
      data: encodeEvent(happened),
      hash: "",
    };
    event.hash = this.#hasher(trial.logHash, event);
    trial.logHash = event.hash;
    this.#events.push(event);
    this.precedents.add(happened);
  }

  findSubject(externalId: string): SubjectRow | undefined {
    return this.#subjects.get(externalId);
  }

  addSubject(subject: SubjectRow): void {
    this.#subjects.set(subject.externalId, subject);
    this.#newSubjects.set(subject.sequence, subject);
  }

  updateSubject(subject: SubjectRow, patch: SubjectPatch): void {
    const { sequence } = Object.assign(subject, patch);
    if (!this.#newSubjects.has(sequence))
      this.#patches.set(sequence, { ...this.#patches.get(sequence), ...patch });
  }

  /** Notes that an id came back with other covariates. That changes no data, so it is not an event. */
  countReuse(externalId: string): void {
    this.#reusedIds.set(externalId, (this.#reusedIds.get(externalId) ?? 0) + 1);
  }

  findKey(hash: string): KeyRow | undefined {
    return this.#keys.get(hash);
  }

  saveKey(key: KeyRow): void {
    this.#keys.set(key.hash, key);
    this.#changedKeys.set(key.hash, key);
  }

  /** Lets Postgres store one part of a long batch while the next is decided. */
  spillIfFull(): Promise<void> | undefined {
    const operations = this.state.allocator.operations - this.#operationsBefore;
    const full = this.#events.length >= EVENTS_PER_PART || operations >= OPERATIONS_PER_PART;
    return full ? this.#spill?.() : undefined;
  }

  /** The changes since the last call; null if there are none. */
  takeChanges(): BatchChanges | null {
    if (this.#events.length === 0 && this.#reusedIds.size === 0) return null;
    this.#operationsBefore = this.#state?.allocator.operations ?? 0;
    const changes = {
      before: this.#before,
      trial: this.copyTrial(),
      events: this.#events,
      newSubjects: [...this.#newSubjects.values()],
      patches: this.#patches,
      changedKeys: [...this.#changedKeys.values()],
      reusedIds: this.#reusedIds,
    };
    this.#before = changes.trial;
    this.#events = [];
    this.#patches = new Map();
    this.#reusedIds = new Map();
    this.#newSubjects.clear();
    this.#changedKeys.clear();
    return changes;
  }
}
