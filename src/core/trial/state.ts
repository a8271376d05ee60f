// The one state of a trial, which `evolve` changes and `decide` reads.

import { withMissingAdded } from "../covariates/additions.ts";
import type { CovariateValues } from "../covariates/covariates.ts";
import type { covariateParser } from "../covariates/parse-covariates.ts";
import type { Allocator } from "../designs/allocator.ts";
import { FlymatchError } from "../errors.ts";
import type { Observation } from "../outcomes/kind.ts";
import {
  type Experiment,
  emptyExperiment,
  firstSubjects,
  observationAt,
  setObservation,
} from "./experiment.ts";
import { People, type Person } from "./people.ts";
import { withPhases } from "./phases.ts";
import {
  type ClusterConflict,
  type Entrant,
  observationOf,
  type Standing,
  type Subject,
  standingOf,
  type TrialFacts,
  type TrialStatus,
} from "./records.ts";
import { isFollowed, markUnfollowed, windowsOf } from "./windows.ts";

/** Whoever needs no allocator or no precedents leaves them out, and events then pass them by. */
export interface TrialState {
  trial: TrialFacts;
  subjects: SubjectStore;
  allocator?: Allocator;
  precedents?: Precedents;
  people?: People;
}

/** A state that takes commands. Those that name a subject also need the allocator. */
export interface LiveState extends TrialState {
  subjects: SubjectRecords;
  precedents: Precedents;
  people: People;
  /** Made on first use. It is slow to make for many levels, so a caller may keep it. */
  parseCovariates?: ReturnType<typeof covariateParser>;
  /** Set for a caller who sees only some subjects. Each throws if what it is given is out of their reach. */
  vet?: {
    values(values: CovariateValues, path: string): void;
    newId(id: string, path: string): void;
    /** Takes a member of the cluster that a newcomer names, if it has any. */
    cluster(fellow: Subject | undefined, path: string): void;
  };
}

/** `subjects` and `known` need only be those that the commands will name, by any of their ids. */
export function liveState(
  trial: TrialFacts,
  allocator?: Allocator,
  subjects: Subject[] = [],
  known: Person[] = [],
): LiveState {
  const precedents = { added: new Map(), corrections: new Map() };
  const people = new People(known);
  return { trial, allocator, subjects: new SubjectRecords(trial, subjects, people), people, precedents };
}

/** What events do to subjects, which are named by their sequence numbers. */
export interface SubjectStore {
  add(entrant: Entrant): void;
  setValues(sequence: number, values: CovariateValues): void;
  observation(sequence: number, outcome: number): Observation | null;
  setObservation(sequence: number, outcome: number, observation: Observation | null): void;
  standing(sequence: number): Standing;
  setStanding(sequence: number, standing: Standing): void;
  setConflict(sequence: number, conflict: ClusterConflict): void;
}

/** Shared by all new subjects, so that a batch sends it to the database once. */
const NO_OBSERVATIONS: Subject["observations"] = [];

const PRESENT: Standing = { withdrawn: false, responseExcluded: false, setAside: false, vacated: false };

/** Subjects as objects, for commands. A change replaces the object, so one that was handed out stays as it was. */
export class SubjectRecords implements SubjectStore {
  readonly #trial: TrialFacts;
  readonly #bySequence = new Map<number, Subject>();
  readonly #sequences = new Map<string, number>();
  readonly #people: People;
  /** By cluster key, the sequence numbers of the members who are held here. */
  readonly #members = new Map<string, number[]>();

  constructor(trial: TrialFacts, subjects: Subject[], people: People) {
    this.#people = people;
    this.#trial = trial;
    for (const subject of subjects) this.#hold(subject);
  }

  /** The subject whom an id or an alias names. Of a person's enrollments, the earliest stands. */
  find(externalId: string): Subject | undefined {
    if (this.#people.find(externalId)) return this.findAll(externalId)[0];
    return this.#bySequence.get(this.#sequences.get(externalId) ?? 0);
  }

  /** The enrollments under any of a person's ids, in order of arrival. */
  findAll(externalId: string): Subject[] {
    const sequences = this.#people.of(externalId).ids.flatMap((id) => this.#sequences.get(id) ?? []);
    return sequences.sort((one, other) => one - other).map((sequence) => this.at(sequence));
  }

  at(sequence: number): Subject {
    const subject = this.#bySequence.get(sequence);
    if (!subject) throw new FlymatchError("NOT_FOUND", `No subject has the sequence number ${sequence}.`);
    return subject;
  }

  /** A member of the cluster, and if possible one who has not been erased. */
  fellowIn(clusterKey: string): Subject | undefined {
    const sequences = this.#members.get(clusterKey);
    return sequences && this.at(sequences.find((own) => this.at(own).cluster) ?? sequences[0]);
  }

  /** The cluster's members who have not been erased, in order of arrival. */
  membersOf(clusterKey: string): Subject[] {
    const members = (this.#members.get(clusterKey) ?? []).map((sequence) => this.at(sequence));
    return members.filter(({ cluster }) => cluster).sort((one, other) => one.sequence - other.sequence);
  }

  add({
    sequence,
    externalId,
    values,
    arm,
    block,
    replaces = null,
    enrolledAt,
    allocation,
    blockSize,
    cluster = null,
    clusterKey = null,
    firstMember = null,
  }: Entrant): void {
    const entrant = { sequence, externalId, values, arm, block, replaces, enrolledAt, allocation, blockSize };
    const membership = { cluster, clusterKey, firstMember, clusterConflict: null };
    this.#hold({ ...entrant, ...membership, observations: NO_OBSERVATIONS, ...PRESENT });
  }

  setValues(sequence: number, values: CovariateValues): void {
    this.#hold({ ...this.at(sequence), values });
  }

  observation(sequence: number, outcome: number): Observation | null {
    return observationOf(this.#trial.settings.outcomes, this.at(sequence), outcome);
  }

  setObservation(sequence: number, outcome: number, observation: Observation | null): void {
    const subject = this.at(sequence);
    const observations = this.#trial.settings.outcomes.map((_, index) =>
      index === outcome ? observation : subject.observations[index],
    );
    this.#hold({ ...subject, observations });
  }

  standing(sequence: number): Standing {
    return this.at(sequence);
  }

  setStanding(sequence: number, standing: Standing): void {
    this.#hold({ ...this.at(sequence), ...standing });
  }

  setConflict(sequence: number, clusterConflict: ClusterConflict): void {
    this.#hold({ ...this.at(sequence), clusterConflict });
  }

  #hold(subject: Subject): void {
    const { sequence, clusterKey } = subject;
    if (clusterKey && !this.#bySequence.has(sequence) && !this.#members.get(clusterKey)?.push(sequence))
      this.#members.set(clusterKey, [sequence]);
    this.#bySequence.set(sequence, subject);
    this.#sequences.set(subject.externalId, sequence);
  }
}

/** Subjects as an experiment's typed arrays, which can hold a million of them for an analysis. */
export class SubjectColumns implements SubjectStore {
  /** Has room for every subject to come, and keeps the observations of the excluded. */
  readonly room: Experiment;
  readonly withdrawn: Uint8Array;
  readonly excluded: Uint8Array;
  readonly conflicts = new Map<number, ClusterConflict>();
  #clusterCount = 0;
  readonly #setAside = new Set<number>();
  readonly #vacated = new Set<number>();

  constructor(room: Experiment) {
    this.room = room;
    this.withdrawn = new Uint8Array(room.assigned.length);
    this.excluded = new Uint8Array(room.assigned.length);
  }

  /** The columns of a state that holds all of its subjects. */
  static of({ trial, subjects }: LiveState): SubjectColumns {
    const columns = new SubjectColumns(emptyExperiment(trial.settings, trial.subjectCount));
    for (let sequence = 1; sequence <= trial.subjectCount; sequence++) columns.load(subjects.at(sequence));
    return columns;
  }

  /** No response is awaited from these. */
  readonly isWithdrawn = (position: number): boolean =>
    this.withdrawn[position] + this.excluded[position] > 0;

  add({ sequence, values, arm, block, replaces, firstMember }: Omit<Entrant, "externalId">): void {
    this.setValues(sequence, values);
    this.room.assigned[sequence - 1] = arm;
    this.room.blocks[sequence - 1] = block - 1;
    const { clusters } = this.room;
    if (clusters && firstMember)
      clusters[sequence - 1] = firstMember < sequence ? clusters[firstMember - 1] : this.#clusterCount++;
    if (!replaces) return;
    this.room.refills ??= new Uint8Array(this.room.assigned.length);
    this.room.refills[sequence - 1] = 1;
  }

  /** Takes a subject as it now stands, in place of all of its events. */
  load(subject: Omit<Subject, "externalId">): void {
    this.add(subject);
    this.setStanding(subject.sequence, subject);
    if (subject.clusterConflict) this.setConflict(subject.sequence, subject.clusterConflict);
    for (const [outcome, observation] of subject.observations.entries()) {
      if (observation !== undefined) this.setObservation(subject.sequence, outcome, observation);
    }
  }

  setValues(sequence: number, values: CovariateValues): void {
    const { length } = this.room.covariates;
    this.room.values.set(withMissingAdded(values, length), (sequence - 1) * length);
  }

  observation(sequence: number, outcome: number): Observation | null {
    return observationAt(this.room.observations[outcome], sequence - 1);
  }

  setObservation(sequence: number, outcome: number, observation: Observation | null): void {
    setObservation(this.room.observations[outcome], sequence - 1, observation);
  }

  standing(sequence: number): Standing {
    return {
      withdrawn: this.withdrawn[sequence - 1] > 0,
      responseExcluded: this.excluded[sequence - 1] > 0,
      setAside: this.#setAside.has(sequence),
      vacated: this.#vacated.has(sequence),
    };
  }

  setStanding(sequence: number, { withdrawn, responseExcluded, setAside, vacated }: Standing): void {
    this.withdrawn[sequence - 1] = Number(withdrawn);
    this.excluded[sequence - 1] = Number(responseExcluded);
    this.#setAside[setAside ? "add" : "delete"](sequence);
    this.#vacated[vacated ? "add" : "delete"](sequence);
  }

  setConflict(sequence: number, conflict: ClusterConflict): void {
    this.conflicts.set(sequence, conflict);
  }

  /** The data to analyse, with the outcomes and phases that the trial has by now. This empties the observations that do not count. */
  finish(trial: TrialFacts, windows = windowsOf(trial)): Experiment {
    const {
      settings: { outcomes },
      subjectCount,
    } = trial;
    const observations = this.room.observations.slice(0, outcomes.length);
    const leftOut: NonNullable<Experiment["leftOut"]> = new Map();
    for (let position = 0; position < subjectCount; position++) {
      if (!this.isWithdrawn(position)) continue;
      const recorded = observations.map((own) => observationAt(own, position));
      const standing = standingOf(this.standing(position + 1), recorded[0] !== null);
      // Undoing an exclusion must not bring in a total whose window is incomplete.
      for (const own of windows)
        if (!isFollowed(own, position + 1))
          recorded[outcomes.findIndex(({ name }) => name === own.outcome)] = null;
      if (standing !== "USABLE")
        leftOut.set(position, { standing, observations: standing === "EXCLUDED" ? recorded : [] });
      if (this.excluded[position]) for (const own of observations) setObservation(own, position, null);
    }
    for (const own of windows) {
      const observed = observations[outcomes.findIndex(({ name }) => name === own.outcome)];
      for (let position = 0; position < subjectCount; position++) {
        if (!isFollowed(own, position + 1)) setObservation(observed, position, null);
      }
    }
    const experiment = withPhases(
      firstSubjects(
        { ...this.room, outcomes, observations, ...(leftOut.size > 0 && { leftOut }) },
        subjectCount,
      ),
      trial.settings,
    );
    markUnfollowed(experiment, (position) => this.excluded[position] > 0);
    return experiment;
  }
}

/** The earlier events that decide how a command is answered. The service loads only those that a batch could need. */
export interface Precedents {
  statusChange?: { previousStatus: TrialStatus; reason?: string; metTarget?: number };
  /** What each tracked event added, by `precedentKey` with the event's id. */
  added: Map<string, Observation>;
  /** The events themselves, by sequence number and then by that key. Only a state that takes aliases needs them. */
  tracked?: Map<number, Map<string, TrackedEvent>>;
  /** Corrected and removed responses, by `precedentKey`. */
  corrections: Map<string, { observation: Observation | null; previous?: Observation }[]>;
}

export interface TrackedEvent {
  outcome: number;
  eventId: string;
  added: Observation;
  occurredAt?: number;
}

export function precedentKey(sequence: number, outcome: number, eventId = ""): string {
  return `${sequence}:${outcome}:${eventId}`;
}
