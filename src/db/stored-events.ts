// The only code that knows the forms in which events are stored. A stored event is hashed as it stands and
// never rewritten but to erase a person, so every form that a release has written stays here, and a new meaning gets a new type.

import { FlymatchError } from "../core/errors.ts";
import type { Observation } from "../core/outcomes/outcomes.ts";
import type {
  CovariatesCorrected,
  ObservationSet,
  SubjectEnrolled,
  SubjectWithdrawn,
  TrialAmended,
  TrialChanged,
  TrialCreated,
  TrialEvent,
} from "../core/trial/events.ts";
import {
  placeholderOf,
  type StoredSettings,
  type TrialSettings,
  upgradeSettings,
} from "../core/trial/records.ts";

/**
 * What an event says about a person is kept apart, with a random salt. The log's hash covers only the digest
 * of that part, so the hash gives nothing away once the part is gone.
 */
type WithPersonal<Event, Field extends keyof Event> = Omit<Event, "type" | Field> & {
  personal: Pick<Event, Field> & { salt: string };
};

/** Written by release 0.1.0, which had two arms, pairs and one numeric outcome. */
type FirstReleaseEvent =
  | (Omit<SubjectEnrolled, "arm" | "block"> & { treated: boolean; partner: number | null })
  | (Pick<ObservationSet, "sequence" | "excluded" | "reason"> & {
      type: "RESPONSE_RECORDED" | "RESPONSE_CORRECTED";
      value: number;
      previousValue?: number;
    })
  | SubjectWithdrawn;

const STORED_TYPES = {
  RESPONSE_RECORDED: "OUTCOME_RECORDED",
  RESPONSE_CORRECTED: "OUTCOME_CORRECTED",
  RESPONSE_REMOVED: "OUTCOME_REMOVED",
  EVENT_TRACKED: "EVENT_TRACKED",
} as const;

type StoredObservationSet = { type: (typeof STORED_TYPES)[ObservationSet["type"]] } & WithPersonal<
  ObservationSet,
  "observation" | "previous" | "reason" | "eventId" | "added" | "occurredAt"
>;

/** What an erasure leaves of an enrollment, and of any other event: the digest that the hash was made from. */
type ErasedEvent =
  | ({ type: "SUBJECT_ASSIGNED"; personal: string } & Pick<
      SubjectEnrolled,
      "sequence" | "arm" | "block" | "allocationReason"
    >)
  | { type: "EVENT_ERASED"; digest: string };

export type StoredEvent =
  | (Omit<TrialCreated, "settings"> & { settings: StoredSettings })
  | TrialChanged
  | ({ type: "OUTCOMES_AMENDED" } & Omit<TrialAmended, "type">)
  | ({ type: "SUBJECT_ASSIGNED" } & WithPersonal<SubjectEnrolled, "externalId" | "values">)
  | ({ type: "COVARIATES_CORRECTED" } & WithPersonal<
      CovariatesCorrected,
      "values" | "previousValues" | "forgotten" | "reason"
    >)
  | ErasedEvent
  | ({ type: "SUBJECT_LEFT" } & WithPersonal<SubjectWithdrawn, "forgottenValues" | "reason">)
  | StoredObservationSet
  | FirstReleaseEvent;

export function encodeEvent(event: TrialEvent): StoredEvent {
  switch (event.type) {
    case "SUBJECT_ENROLLED": {
      const { sequence, arm, block, allocationReason, externalId, values } = event;
      const personal = { salt: crypto.randomUUID(), externalId, values };
      return { type: "SUBJECT_ASSIGNED", sequence, arm, block, allocationReason, personal };
    }
    case "RESPONSE_RECORDED":
    case "RESPONSE_CORRECTED":
    case "RESPONSE_REMOVED":
    case "EVENT_TRACKED": {
      const { type, sequence, outcome, excluded, ...rest } = event;
      const personal = { salt: crypto.randomUUID(), ...rest };
      return { type: STORED_TYPES[type], sequence, outcome, excluded, personal };
    }
    case "COVARIATES_CORRECTED": {
      const { type, sequence, arm, ...rest } = event;
      return { type, sequence, arm, personal: { salt: crypto.randomUUID(), ...rest } };
    }
    case "TRIAL_AMENDED":
      return event.changedOutcomes ? { ...event, type: "OUTCOMES_AMENDED" } : event;
    case "EVENT_ERASED":
      throw new Error("A blank is made from the event that it replaces.");
    case "SUBJECT_WITHDRAWN": {
      const { sequence, excluded, forgottenValues, reason } = event;
      const personal = { salt: crypto.randomUUID(), forgottenValues, reason };
      return { type: "SUBJECT_LEFT", sequence, excluded, personal };
    }
    default:
      return event;
  }
}

/**
 * An erased subject's event. That one was tracked can tell an outcome, so only an enrollment keeps its type and
 * its subject.
 */
export function encodeErased(event: TrialEvent, digest: string): StoredEvent {
  if (event.type !== "SUBJECT_ENROLLED") return { type: "EVENT_ERASED", digest };
  const { sequence, arm, block, allocationReason } = event;
  return { type: "SUBJECT_ASSIGNED", sequence, arm, block, allocationReason, personal: digest };
}

/** Reads a stored event of any release. Skipping one that it cannot read would give wrong arms and numbers. */
export function decodeEvent(stored: StoredEvent, settings: TrialSettings, version: number): TrialEvent {
  const event = tryDecodeEvent(stored, settings);
  if (event) return event;
  throw new FlymatchError(
    "CONFLICT",
    `This release does not know the type of event ${version} in the trial's log, or the event is damaged. ` +
      "Use the latest release that has written to the trial.",
  );
}

/** Undefined for damaged data, and for a type of event that only a later release writes. */
export function tryDecodeEvent(stored: StoredEvent | null, settings: TrialSettings): TrialEvent | undefined {
  switch (stored?.type) {
    case "TRIAL_CREATED":
      return stored.settings ? { ...stored, settings: upgradeSettings(stored.settings) } : undefined;
    case "STATUS_CHANGED":
    case "ORIGINS_CHANGED":
    case "KEY_CREATED":
    case "KEY_REVOKED":
    case "SUBJECT_WITHDRAWN":
    case "SUBJECT_ERASED":
      return stored;
    case "TRIAL_AMENDED":
    case "OUTCOMES_AMENDED":
      return Array.isArray(stored.addedOutcomes) ? { ...stored, type: "TRIAL_AMENDED" } : undefined;
    case "EVENT_ERASED":
      return { type: stored.type };
    case "COVARIATES_CORRECTED": {
      const { type, sequence, arm, personal } = stored;
      if (!Array.isArray(personal?.values) || !Array.isArray(personal.previousValues)) return undefined;
      const { values, previousValues, forgotten, reason } = personal;
      return { type, sequence, arm, values, previousValues, forgotten, reason };
    }
    case "SUBJECT_ASSIGNED": {
      const { sequence, arm, block, allocationReason, personal } = stored;
      if (settings.arms[arm] === undefined) return undefined;
      const type = "SUBJECT_ENROLLED";
      if (typeof personal === "string") {
        return {
          type,
          sequence,
          ...placeholderOf(settings, sequence),
          arm,
          block,
          allocationReason,
          erased: true,
        };
      }
      if (!Array.isArray(personal?.values)) return undefined;
      const { externalId, values } = personal;
      return { type, sequence, externalId, values, arm, block, allocationReason };
    }
    case "SUBJECT_LEFT": {
      const { sequence, excluded, personal } = stored;
      const { forgottenValues, reason } = personal ?? {};
      return { type: "SUBJECT_WITHDRAWN", sequence, excluded, forgottenValues, reason };
    }
    case "OUTCOME_RECORDED":
      return decodeObservation("RESPONSE_RECORDED", stored, settings);
    case "OUTCOME_CORRECTED":
      return decodeObservation("RESPONSE_CORRECTED", stored, settings);
    case "OUTCOME_REMOVED":
      return decodeObservation("RESPONSE_REMOVED", stored, settings);
    case "EVENT_TRACKED":
      return decodeObservation("EVENT_TRACKED", stored, settings);
    case "SUBJECT_ENROLLED": {
      const { type, sequence, externalId, values, treated, partner, allocationReason } = stored;
      if (!Array.isArray(values) || typeof treated !== "boolean") return undefined;
      const block = partner ?? sequence - ((sequence - 1) % (settings.design.blockSize ?? 1));
      return { type, sequence, externalId, values, arm: Number(treated), block, allocationReason };
    }
    case "RESPONSE_RECORDED":
    case "RESPONSE_CORRECTED": {
      const { type, sequence, value, excluded, previousValue, reason } = stored;
      const previous = previousValue === undefined ? undefined : plainNumber(previousValue);
      return { type, sequence, outcome: 0, observation: plainNumber(value), excluded, previous, reason };
    }
    default:
      return undefined;
  }
}

function decodeObservation(
  type: ObservationSet["type"],
  { sequence, outcome, excluded, personal }: StoredObservationSet,
  { outcomes }: TrialSettings,
): ObservationSet | undefined {
  const isWhole = type === "RESPONSE_REMOVED" ? personal?.observation === null : personal?.observation;
  if (!isWhole || outcomes[outcome] === undefined) return undefined;
  const { observation, previous, reason, eventId, added, occurredAt } = personal;
  return { type, sequence, outcome, observation, excluded, previous, reason, eventId, added, occurredAt };
}

function plainNumber(value: number): Observation {
  return { value, exposure: null, censored: null };
}
