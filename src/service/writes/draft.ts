import { type Answer, type CommandName, decide, type Input } from "../../core/trial/decide.ts";
import { evolve, kindOfEvent, type TrialEvent } from "../../core/trial/events.ts";
import type { Subject } from "../../core/trial/records.ts";
import { type LiveState, liveState } from "../../core/trial/state.ts";
import { endWait } from "../../core/trial/waits.ts";
import type { BatchChanges, BatchRows } from "../../db/queries/batches.ts";
import type { JobRequest } from "../../db/queries/jobs.ts";
import { decodeEvent, encodeEvent } from "../../db/stored-events.ts";
import type { KeyRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import { type EventHasher, eventHasher } from "../hashes.ts";
import { messageJob, newsOf } from "../webhooks/causes.ts";
import { stateAtSite } from "./at-site.ts";
import { type Due, deadlineAfter } from "./deadline.ts";
import type { WarmState } from "./warm-state.ts";

/** A long batch is stored in parts. Shorter ones cost Postgres more planning, and longer ones leave it idle at first. */
export const EVENTS_PER_PART = 170;
/** A part is also sent after about a quarter of a second's work, because Postgres ends a transaction that stays idle. */
const OPERATIONS_PER_PART = 2e8;

/** A trial as one batch of commands leaves it, and what must be stored of that. */
export class Draft {
  readonly trial: TrialRow;
  readonly now = new Date();
  /** Whose command is running; null for the admin. */
  key: KeyRow | null = null;
  /** The keys that the batch names, by hash. */
  readonly keys: Map<string, KeyRow>;
  readonly #state: LiveState;
  readonly #spill: (() => Promise<void>) | undefined;
  readonly #webhookIds: string[];
  #changes: BatchChanges;
  /** The subjects whom the unsent events name, by sequence, as they were before. A new one was nothing. */
  readonly #touched = new Map<number, Subject | undefined>();
  /** The allocator's counts when its figures were last copied to the trial, and the version that they belong to. */
  #summarized: { version: number; matchCount: number };
  #operationsBefore: number;
  #hasher: EventHasher | undefined;

  /** `spill`, given inside a transaction, takes the changes so far and sends them ahead. */
  constructor(rows: BatchRows, warm: WarmState | undefined, spill?: () => Promise<void>) {
    this.trial = { ...rows.trial };
    this.#state = liveState(this.trial, warm?.allocator, rows.subjects, rows.people);
    this.#state.precedents.tracked = new Map();
    this.#state.parseCovariates = warm?.parseCovariates;
    this.#spill = spill;
    this.#webhookIds = rows.webhookIds ?? [];
    this.keys = new Map(rows.keys.map((key) => [key.hash, key]));
    this.#changes = noChanges(rows.trial);
    this.#summarized = { version: rows.trial.version, matchCount: warm?.allocator.matchCount ?? 0 };
    this.#operationsBefore = warm?.allocator.operations ?? 0;
    for (const [version, data, at] of rows.earlier) {
      const event = decodeEvent(data, rows.trial.settings, version);
      if (event.type === "EVENT_TRACKED" && at) event.occurredAt ??= Date.parse(at);
      kindOfEvent(event).remember?.(this.#state.precedents, event);
    }
  }

  /** The state as the running command's caller may see it. */
  get #seen(): LiveState {
    return this.key?.site ? stateAtSite(this.#state, this.key.site) : this.#state;
  }

  /** Appends the events that a command comes to. Postgres may store one part of a long batch while the next is decided. */
  async run<Name extends CommandName>(name: Name, input: Input<Name>): Promise<Answer<Name>> {
    const turnAway = (rule: number): void => {
      const { ineligible } = this.#changes;
      ineligible.set(rule, (ineligible.get(rule) ?? 0) + 1);
    };
    const decision = decide(this.#seen, {
      name,
      input,
      now: this.now,
      role: this.key?.role ?? null,
      turnAway,
    });
    for (let step = decision.next(); ; step = decision.next()) {
      if (step.done) return step.value;
      this.append(step.value);
      const operations = (this.#state.allocator?.operations ?? 0) - this.#operationsBefore;
      const full = this.#changes.events.length >= EVENTS_PER_PART || operations >= OPERATIONS_PER_PART;
      if (full && this.#spill) await this.#spill();
    }
  }

  /** Comes before the batch's commands, so its events have no key. */
  passTime({ ends, deadline }: Due): void {
    for (const { wait, through } of ends) {
      for (const event of endWait(this.#state, wait, through)) this.append(event);
    }
    this.trial.deadline = deadline;
  }

  append(event: TrialEvent): void {
    const { trial } = this;
    if ("sequence" in event && !this.#touched.has(event.sequence)) {
      const isNew = event.sequence > trial.subjectCount;
      this.#touched.set(event.sequence, isNew ? undefined : this.#state.subjects.at(event.sequence));
    }
    evolve(this.#state, event);
    if ("person" in event)
      for (const id of event.person.ids) this.#changes.changedPeople.set(id, event.person);
    trial.deadline = deadlineAfter(trial, event, this.now);
    this.#hasher ??= eventHasher(trial.seed);
    const row = {
      version: ++trial.version,
      at: this.now,
      keyId: this.key?.id ?? null,
      data: encodeEvent(event),
    };
    trial.logHash = this.#hasher(trial.logHash, row);
    this.#changes.events.push({ trialId: trial.id, ...row, hash: trial.logHash });
    for (const id of this.#webhookIds)
      for (const type of newsOf(event, trial)) this.requestJob(messageJob(id, trial, type, this.now));
  }

  /** The trial's row as it stands now, which later commands leave alone. */
  copyTrial(): TrialRow {
    const { trial } = this;
    const { allocator } = this.#state;
    if (allocator && this.#summarized.version !== trial.version) {
      // After an erasure a rebuilt allocator may count fewer matches than were made, so only its increase is used.
      trial.matchCount += allocator.matchCount - this.#summarized.matchCount;
      trial.reservoirSize = allocator.reservoirSize;
      trial.weights = allocator.weights();
      this.#summarized = { version: trial.version, matchCount: allocator.matchCount };
    }
    return { ...trial };
  }

  findSubject(externalId: string): SubjectRow | null {
    const subject = this.#seen.subjects.find(externalId);
    return subject ? this.rowOf(subject) : null;
  }

  sequencesOf(externalId: string): number[] {
    return this.#state.subjects.findAll(externalId).map(({ sequence }) => sequence);
  }

  /** Every subject here was either read from its row or has just been assigned, so it has all of a row's fields. */
  rowOf(subject: Subject): SubjectRow {
    return { trialId: this.trial.id, erased: false, ...subject } as SubjectRow;
  }

  /** Notes that an id came back with other covariates. That changes no data, so it is not an event. */
  countReuse(id: string): void {
    const externalId = this.#state.subjects.find(id)?.externalId ?? id;
    const { reusedIds } = this.#changes;
    reusedIds.set(externalId, (reusedIds.get(externalId) ?? 0) + 1);
  }

  saveKey(key: KeyRow): KeyRow {
    this.keys.set(key.hash, key);
    this.#changes.changedKeys.set(key.hash, key);
    return key;
  }

  /** The job is stored with the batch's events, or not at all. */
  requestJob(request: JobRequest): void {
    this.#changes.jobs.push(request);
  }

  /** The changes since the last call; null if there are none. */
  takeChanges(): BatchChanges | null {
    const changes = this.#changes;
    const isEmpty = changes.events.length + changes.reusedIds.size + changes.ineligible.size === 0;
    if (isEmpty && changes.jobs.length === 0 && changes.trial.deadline === this.trial.deadline) return null;
    changes.trial = this.copyTrial();
    for (const [sequence, before] of this.#touched) {
      const subject = this.#state.subjects.at(sequence);
      if (!before) changes.newSubjects.push(this.rowOf(subject));
      else if (before !== subject) changes.changedSubjects.push([before, subject]);
    }
    this.#touched.clear();
    this.#changes = noChanges(changes.trial);
    this.#operationsBefore = this.#state.allocator?.operations ?? 0;
    return changes;
  }
}

function noChanges(trial: TrialRow): BatchChanges {
  const subjects = { newSubjects: [], changedSubjects: [] };
  return {
    before: trial,
    trial,
    events: [],
    ...subjects,
    changedKeys: new Map(),
    changedPeople: new Map(),
    reusedIds: new Map(),
    ineligible: new Map(),
    jobs: [],
  };
}
