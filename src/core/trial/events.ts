// What can happen to a trial, and what each kind of event does to its state.

import { type Additions, admittingAdded, withAdditions } from "../covariates/additions.ts";
import type { CovariateValues } from "../covariates/covariates.ts";
import { type Allocator, setTarget } from "../designs/allocator.ts";
import { forgetsExcluded } from "../designs/settings.ts";
import type { AllocationReason } from "../designs/types.ts";
import type { Observation } from "../outcomes/kind.ts";
import type { Outcome, OutcomeChanges } from "../outcomes/outcomes.ts";
import type { ReachedLook } from "./looks.ts";
import type { PersonChange } from "./people.ts";
import {
  type ClusterConflict,
  type Entrant,
  isOutForGood,
  type Role,
  type Standing,
  type TrialSettings,
  type TrialStatus,
} from "./records.ts";
import type { Site } from "./sites.ts";
import { type Precedents, precedentKey, type TrialState } from "./state.ts";
import { type Traffic, withPeople, withServed } from "./steering.ts";
import type { StudyLink } from "./study-link.ts";
import { type WaitEnd, waitedAfter } from "./waited.ts";

/** The settings that an amendment may replace. Of these, an allocator reads only the target. */
export const AMENDABLE = ["name", "plannedSize", "maxSize", "recruitment", "protected"] as const;
export type AmendableSettings = Pick<TrialSettings, (typeof AMENDABLE)[number]>;

interface Amendment extends Additions {
  /** Only the settings that changed, and what they were. */
  changes: Partial<AmendableSettings>;
  replaced: Partial<AmendableSettings>;
  addedOutcomes: Outcome[];
  /** The same for outcomes that the trial had already. Left out if none changed. */
  changedOutcomes?: { name: string; changes: OutcomeChanges; replaced: OutcomeChanges }[];
  reason: string;
}

interface ObservationChange {
  sequence: number;
  /** An index into the trial's outcomes. */
  outcome: number;
  /** The value from now on. For a tracked event, that is the total. Null only after a removal. */
  observation: Observation | null;
  /** The subject's responses were left out at the time. */
  excluded: boolean;
  /** What a correction, a removal or a longer follow-up, replaced. */
  previous?: Observation;
  reason?: string;
}

/** The fields of each kind of event. */
interface EventFields {
  TRIAL_CREATED: {
    settings: TrialSettings;
    allowedOrigins: string[] | null;
    slug?: string;
    traffic?: Traffic;
  };
  SLUG_SET: { slug: string };
  TRAFFIC_CHANGED: { traffic: Traffic; previousTraffic: Traffic | null; reason: string };
  /** A null arm ends the serving. `since` is in milliseconds since 1970. */
  ARM_SERVED: { arm: number | null; since: number; reason: string };
  OVERRIDE_SET: PersonChange & { arm: number | null };
  ALIAS_ADDED: PersonChange & { alias: string };
  /** The erasure of somebody who never enrolled. */
  IDS_ERASED: { blankCount: number; reason?: string };
  STATUS_CHANGED: { status: TrialStatus; previousStatus: TrialStatus; reason?: string; metTarget?: number };
  TRIAL_AMENDED: Amendment;
  RATIO_CHANGED: {
    ratio: number[];
    previousRatio: number[];
    addedArms: string[];
    reason: string;
    at?: number;
  };
  ORIGINS_CHANGED: { allowedOrigins: string[] | null; previousOrigins: string[] | null };
  /** No `studyLink` after a removal. `linkChanges` names the settings that differ from those of the link before. */
  STUDY_LINK_CHANGED: { studyLink?: StudyLink; linkChanges?: string[] };
  /** `keyHash` is the SHA-256 of the secret. Release 0.1.0 did not log it. */
  /** A person's role is a key that has a `holder`, whose name the log's hashes then cover. */
  KEY_CREATED: {
    keyId: string;
    role: Role;
    keyHash?: string;
    holder?: { accountId: string; label: string };
    site?: Site;
  };
  KEY_REVOKED: { keyId: string; role: Role };
  /** The id and the values of an `erased` subject are a placeholder's. */
  SUBJECT_ENROLLED: Entrant & { allocationReason: AllocationReason; erased?: true };
  /** `forgottenValues` are the covariates that the design now forgets, where its rules do that at an exclusion. */
  SUBJECT_WITHDRAWN: {
    sequence: number;
    excluded: boolean;
    forgottenValues?: CovariateValues;
    /** The sequence number of the same person's earlier enrollment, if an alias is why this one left. */
    mergedInto?: number;
    reason?: string;
  };
  SUBJECT_EXCLUDED: { sequence: number; reason: string };
  /** The subject stays `excluded` if it has no slot to return to. `response` is its primary one. */
  SUBJECT_INCLUDED: { sequence: number; excluded: boolean; response: Observation | null; reason: string };
  CLUSTER_CONTRADICTED: { sequence: number; conflict: ClusterConflict };
  /** `reason` quotes what was sent. */
  VALUE_REFUSED: { sequence: number; reason: string };
  SLOT_FREED: { sequence: number };
  SLOT_REGAINED: { sequence: number; response: Observation | null };
  COVARIATES_CORRECTED: {
    sequence: number;
    /** The subject's arm, which stays. */
    arm: number;
    /** All of the covariates, from now on and until now. */
    values: CovariateValues;
    previousValues: CovariateValues;
    /** The design takes no notice: it had forgotten the subject, or never sees the covariates that changed. */
    forgotten?: true;
    reason: string;
  };
  SUBJECT_ERASED: {
    sequence: number;
    /** How many of the subject's events became blanks. */
    blankCount: number;
    /** The log was verified up to this version just before. */
    verifiedTo: number;
    /** The first version that got a new hash, or null if none did. */
    rehashedFrom: number | null;
    reason?: string;
  };
  EVENT_ERASED: Record<never, never>;
  WAIT_ENDED: WaitEnd;
  LOOK_REACHED: ReachedLook;
  RESPONSE_RECORDED: ObservationChange;
  RESPONSE_CORRECTED: ObservationChange;
  RESPONSE_REMOVED: ObservationChange;
  /** The caller's id for the event, what it added, and when it happened (milliseconds since 1970) if the caller said. */
  EVENT_TRACKED: ObservationChange & { eventId?: string; added: Observation; occurredAt?: number };
}

export type EventType = keyof EventFields;
export type TrialEvent<Type extends EventType = EventType> = {
  [T in Type]: { type: T } & EventFields[T];
}[Type];

/** One kind of event. Each function updates a part of the state in place, and is left out if that part stays. */
interface EventKind<Event> {
  description: string;
  record?(state: TrialState, event: Event): void;
  tellAllocator?(allocator: Allocator, event: Event): void;
  remember?(precedents: Precedents, event: Event): void;
}

const OBSERVATION: Omit<EventKind<ObservationChange>, "description"> = {
  record({ trial, subjects }, { sequence, outcome, observation, excluded }) {
    if (outcome === 0 && !excluded)
      trial.responseCount +=
        Number(observation !== null) - Number(subjects.observation(sequence, 0) !== null);
    subjects.setObservation(sequence, outcome, observation);
  },
  tellAllocator(allocator, { sequence, outcome, observation, excluded }) {
    if (outcome === 0 && !excluded) allocator.setResponse(sequence - 1, observation);
  },
};

const CORRECTION: typeof OBSERVATION = {
  ...OBSERVATION,
  remember({ corrections }, event) {
    const key = precedentKey(event.sequence, event.outcome);
    if (!corrections.get(key)?.push(event)) corrections.set(key, [event]);
  },
};

function recordPerson({ trial, people }: TrialState, { person, replacedPeople }: PersonChange): void {
  people?.set(person);
  trial.steering = withPeople(trial.steering, [person], replacedPeople);
}

const COUNTED = { responseExcluded: false, setAside: false, vacated: false };
const LEFT_OUT = { ...COUNTED, responseExcluded: true };
const VACATED = { ...LEFT_OUT, vacated: true };

export const EVENTS: { [Type in EventType]: EventKind<TrialEvent<Type>> } = {
  TRIAL_CREATED: {
    description: "Always the first event.",
    record: ({ trial }, { settings, allowedOrigins, slug = null, traffic = null }) =>
      Object.assign(trial, { settings, allowedOrigins, slug, steering: { ...trial.steering, traffic } }),
    tellAllocator: (allocator, { settings }) => setTarget(allocator, settings),
  },
  SLUG_SET: {
    description: "The trial was given a slug.",
    record: ({ trial }, { slug }) => Object.assign(trial, { slug }),
  },
  TRAFFIC_CHANGED: {
    description: "The trial's slice of traffic was replaced.",
    record: ({ trial }, { traffic }) => Object.assign(trial, { steering: { ...trial.steering, traffic } }),
  },
  ARM_SERVED: {
    description: "From then on everybody was shown one arm. Without an arm, that ended.",
    record(state, { arm, since }) {
      state.trial.steering = withServed(state.trial, arm, since);
    },
  },
  OVERRIDE_SET: {
    description: "A person's override was set, or without an arm removed.",
    record: recordPerson,
  },
  ALIAS_ADDED: { description: "A person was given another id.", record: recordPerson },
  IDS_ERASED: { description: "The aliases and overrides of somebody who never enrolled were erased." },
  STATUS_CHANGED: {
    description: "By a request, on reaching maxSize or the target, or on raising one.",
    record: ({ trial }, { status, metTarget = trial.metTarget }) =>
      Object.assign(trial, { status, metTarget }),
    remember: (precedents, statusChange) => Object.assign(precedents, { statusChange }),
  },
  TRIAL_AMENDED: {
    description: "A setting or an outcome changed, or outcomes, covariates or levels were added.",
    record: ({ trial }, event) => Object.assign(trial, { settings: amendedSettings(trial.settings, event) }),
    tellAllocator(allocator, { changes }) {
      if (changes.recruitment) setTarget(allocator, changes);
    },
  },
  RATIO_CHANGED: {
    description: "A phase started, with another ratio and perhaps more arms.",
    record({ trial }, { ratio, addedArms, at }) {
      const { arms, ratioChanges = [] } = trial.settings;
      const change = { after: trial.subjectCount, ratio, at };
      trial.settings = {
        ...trial.settings,
        arms: [...arms, ...addedArms],
        ratioChanges: [...ratioChanges, change],
      };
    },
    tellAllocator: (allocator, { ratio }) => allocator.startPhase(ratio),
  },
  ORIGINS_CHANGED: {
    description: "The allowed origins were replaced.",
    record: ({ trial }, { allowedOrigins }) => Object.assign(trial, { allowedOrigins }),
  },
  STUDY_LINK_CHANGED: {
    description: "The study link was set up, changed or removed.",
    record: ({ trial }, { studyLink }) =>
      Object.assign(trial, { settings: withLink(trial.settings, studyLink) }),
  },
  KEY_CREATED: { description: "A key was issued, or a person was given a role." },
  KEY_REVOKED: { description: "A key was revoked, or a person's role ended." },
  SUBJECT_ENROLLED: {
    description: "An arm was assigned.",
    record(state, event) {
      state.subjects.add(event);
      state.trial.subjectCount++;
      if (event.firstMember === event.sequence) state.trial.clusterCount++;
      if (state.trial.settings.outcomes[0].tracked) state.trial.responseCount++;
      if (event.erased) recordWithdrawal(state, event.sequence, true);
    },
    tellAllocator(allocator, { sequence, values, arm, block, replaces, firstMember, erased, allocation }) {
      // The allocator that chose this arm has the entrant already: see `assignment`.
      if (allocation && allocator.subjectCount === sequence) return;
      allocator.restore(erased ? null : values, {
        arm,
        block: block - 1,
        replaces: replaces ? replaces - 1 : undefined,
        firstMember: firstMember ? firstMember - 1 : undefined,
      });
    },
  },
  SUBJECT_WITHDRAWN: {
    description: "A subject left, or its response was excluded.",
    record: (state, { sequence, excluded }) => recordWithdrawal(state, sequence, excluded),
    tellAllocator(allocator, { sequence, excluded, forgottenValues }) {
      allocator.withdraw(sequence - 1);
      if (excluded) leaveOut(allocator, sequence);
      if (forgottenValues) allocator.forget(sequence - 1, forgottenValues);
    },
  },
  SUBJECT_EXCLUDED: {
    description: "A subject was left out of the analysis, in a way that can be undone.",
    record: (state, { sequence }) => changeStanding(state, sequence, { ...LEFT_OUT, setAside: true }),
    tellAllocator(allocator, { sequence }) {
      allocator.withdraw(sequence - 1);
      leaveOut(allocator, sequence);
    },
  },
  SUBJECT_INCLUDED: {
    description: "An exclusion was undone. The subject stays out of the analysis if it has lost its slot.",
    record: (state, { sequence, excluded }) => changeStanding(state, sequence, excluded ? VACATED : COUNTED),
    tellAllocator(allocator, event) {
      if (!event.excluded) countAgain(allocator, event);
    },
  },
  CLUSTER_CONTRADICTED: {
    description: "A member named another cluster than its own, or gave its cluster other covariates.",
    record: ({ subjects }, { sequence, conflict }) => subjects.setConflict(sequence, conflict),
  },
  VALUE_REFUSED: { description: "A value sent to /done was bad, or would have replaced another." },
  SLOT_FREED: {
    description: "A subject's hold ended, or it withdrew, without a primary response.",
    record: (state, { sequence }) => changeStanding(state, sequence, VACATED),
    tellAllocator: (allocator, { sequence }) => allocator.slots?.setFree(sequence - 1, true),
  },
  SLOT_REGAINED: {
    description: "A subject responded late, while its slot was still free.",
    record: (state, { sequence }) => changeStanding(state, sequence, COUNTED),
    tellAllocator: countAgain,
  },
  COVARIATES_CORRECTED: {
    description: "Some of a subject's covariates were replaced.",
    record: ({ subjects }, { sequence, values }) => subjects.setValues(sequence, values),
    tellAllocator(allocator, { sequence, values, previousValues: previous, arm, forgotten }) {
      if (!forgotten) allocator.correctCovariates(sequence - 1, { values, previous, arm });
    },
  },
  // The allocator learns of an erasure by reading the rewritten log again.
  SUBJECT_ERASED: {
    description: "The log before it was verified, and then a person was erased.",
    record: (state, { sequence }) => recordWithdrawal(state, sequence, true),
  },
  EVENT_ERASED: {
    description:
      "A blank where an erased person's event was. It has the time of the event before it, and no key.",
  },
  WAIT_ENDED: {
    description: "Time passed: a window or a hold is over for everybody up to one subject.",
    record: ({ trial }, event) => Object.assign(trial, { waited: waitedAfter(trial.waited, event) }),
  },
  LOOK_REACHED: {
    description: "A planned look was reached. Its figures are those of this version.",
    record({ trial }, { look, analysed, version }) {
      const { looks } = trial.settings;
      const reached = [...(looks?.reached ?? []), { look, analysed, version }];
      trial.settings = { ...trial.settings, looks: looks && { ...looks, reached } };
    },
  },
  RESPONSE_RECORDED: {
    description: "A subject's first value of an outcome, or a later time after a censored one.",
    ...OBSERVATION,
  },
  RESPONSE_CORRECTED: { description: "A response was replaced.", ...CORRECTION },
  RESPONSE_REMOVED: {
    description: "A correction left the subject without a value of the outcome.",
    ...CORRECTION,
  },
  EVENT_TRACKED: {
    description: "An event added to a tracked outcome. A MONITOR key is not told whose.",
    ...OBSERVATION,
    remember(precedents, { sequence, outcome, eventId, added, occurredAt }) {
      if (eventId === undefined) return;
      const key = precedentKey(sequence, outcome, eventId);
      precedents.added.set(key, added);
      const { tracked } = precedents;
      tracked?.set(
        sequence,
        (tracked.get(sequence) ?? new Map()).set(key, { outcome, eventId, added, occurredAt }),
      );
    },
  },
};

/** The state after one more event. It is updated in place, since it can hold a million subjects. */
export function evolve<State extends TrialState>(state: State, event: TrialEvent): State {
  const kind = kindOfEvent(event);
  kind.record?.(state, event);
  if (state.allocator) kind.tellAllocator?.(state.allocator, event);
  if (state.precedents) kind.remember?.(state.precedents, event);
  return state;
}

/** `evolve` for a state of which only the allocator is wanted, as when it is rebuilt from the log. */
export function evolveAllocator(allocator: Allocator, event: TrialEvent): void {
  kindOfEvent(event).tellAllocator?.(allocator, event);
}

export function kindOfEvent<Type extends EventType>({ type }: { type: Type }): EventKind<TrialEvent<Type>> {
  return EVENTS[type];
}

export function withLink({ studyLink: _, ...settings }: TrialSettings, studyLink?: StudyLink): TrialSettings {
  return studyLink ? { ...settings, studyLink } : settings;
}

export function amendedSettings(settings: TrialSettings, amendment: Amendment): TrialSettings {
  const { changes, addedOutcomes, changedOutcomes } = amendment;
  const outcomes = settings.outcomes.map((outcome) => ({
    ...outcome,
    ...changedOutcomes?.find(({ name }) => name === outcome.name)?.changes,
  }));
  const covariates = withAdditions(settings.covariates, amendment);
  const rules = settings.eligibility && { eligibility: admittingAdded(settings.eligibility, amendment) };
  return { ...settings, ...changes, ...rules, covariates, outcomes: [...outcomes, ...addedOutcomes] };
}

function leaveOut(allocator: Allocator, sequence: number): void {
  allocator.setResponse(sequence - 1, null);
  allocator.slots?.setFree(sequence - 1, true);
}

function countAgain(allocator: Allocator, { sequence, response }: EventFields["SLOT_REGAINED"]): void {
  allocator.setResponse(sequence - 1, response);
  allocator.slots?.setFree(sequence - 1, false);
}

function recordWithdrawal(state: TrialState, sequence: number, excludes: boolean): void {
  changeStanding(state, sequence, { withdrawn: true, ...(excludes && LEFT_OUT) });
}

/** A full trial stays COMPLETE when a place is freed: cleaning up its data must not start recruitment again. */
function changeStanding({ trial, subjects }: TrialState, sequence: number, change: Partial<Standing>): void {
  const before = subjects.standing(sequence);
  const after = { ...before, ...change };
  const leftOut = Number(after.responseExcluded) - Number(before.responseExcluded);
  trial.withdrawnCount += Number(after.withdrawn) - Number(before.withdrawn);
  if (subjects.observation(sequence, 0) !== null) trial.responseCount -= leftOut;
  if (trial.settings.recruitment) trial.freedSlots += leftOut;
  if (forgetsExcluded(trial.settings.design))
    trial.freedPlaces += Number(isOutForGood(after)) - Number(isOutForGood(before));
  subjects.setStanding(sequence, after);
}
