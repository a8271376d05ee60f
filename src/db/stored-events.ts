// The only code that knows the forms in which events are stored. A stored event is hashed as it stands and
// never rewritten but to erase a person, so every form that a release has written stays here, and a new meaning gets a new type.

import { hasAdditions } from "../core/covariates/additions.ts";
import { FlymatchError } from "../core/errors.ts";
import type { EventType, TrialEvent } from "../core/trial/events.ts";
import { placeholderOf } from "../core/trial/ids.ts";
import type { PersonChange } from "../core/trial/people.ts";
import type { TrialSettings } from "../core/trial/records.ts";
import { readValues, type StoredSettings, upgradeSettings } from "./stored-records.ts";

/** An event as the log holds it. Its type always comes first, which some queries rely on. */
export interface StoredEvent {
  type: string;
  /**
   * What the event says about a person, with a random salt. The log's hash covers only the digest of this part, so it
   * gives nothing away once the part is gone. An erased enrollment holds that digest here.
   */
  personal?: Record<string, unknown> | string;
  /** What an erasure leaves of any other event. */
  digest?: string;
  [field: string]: unknown;
}

interface Form<Event> {
  /** The stored type, if release 0.1.0 used the event's own for another form. */
  storedAs?: string;
  /** The fields that are stored, in order. Without these lists, the event is stored as it is. */
  open?: (keyof Event)[];
  personal?: (keyof Event)[];
  /** Whether an event that was read back has what its readers rely on. */
  isWhole?(event: Event, settings: TrialSettings): boolean;
}

const OBSERVATION: Form<Extract<TrialEvent, { outcome: number }>> = {
  open: ["sequence", "outcome", "excluded"],
  personal: ["observation", "previous", "reason"],
  isWhole: ({ type, observation, outcome }, { outcomes }) =>
    outcomes[outcome] !== undefined && (type === "RESPONSE_REMOVED" ? observation === null : !!observation),
};

const OF_PERSON = ["externalId", "person", "replacedPeople", "reason"] as const;

function hasPeople({ person, replacedPeople }: PersonChange): boolean {
  return (
    Array.isArray(replacedPeople) && [person, ...replacedPeople].every((each) => Array.isArray(each?.ids))
  );
}

const FORMS: { [Type in EventType]: Form<TrialEvent<Type>> } = {
  TRIAL_CREATED: {},
  STATUS_CHANGED: {},
  TRIAL_AMENDED: { isWhole: ({ addedOutcomes }) => Array.isArray(addedOutcomes) },
  RATIO_CHANGED: { isWhole: ({ ratio, addedArms }) => Array.isArray(ratio) && Array.isArray(addedArms) },
  ORIGINS_CHANGED: {},
  SLUG_SET: {},
  TRAFFIC_CHANGED: {},
  ARM_SERVED: {},
  OVERRIDE_SET: { open: [], personal: [...OF_PERSON, "arm"], isWhole: hasPeople },
  ALIAS_ADDED: { open: [], personal: [...OF_PERSON, "alias"], isWhole: hasPeople },
  IDS_ERASED: {},
  STUDY_LINK_CHANGED: {},
  KEY_CREATED: {},
  KEY_REVOKED: {},
  SUBJECT_ENROLLED: {
    storedAs: "SUBJECT_ASSIGNED",
    open: ["sequence", "arm", "block", "allocationReason", "replaces", "firstMember", "clusterKey"],
    personal: ["externalId", "values", "cluster"],
    isWhole: ({ arm, values }, { arms }) => arms[arm] !== undefined && Array.isArray(values),
  },
  SUBJECT_WITHDRAWN: {
    storedAs: "SUBJECT_LEFT",
    open: ["sequence", "excluded"],
    personal: ["forgottenValues", "reason", "mergedInto"],
  },
  SUBJECT_EXCLUDED: { open: ["sequence"], personal: ["reason"] },
  SUBJECT_INCLUDED: { open: ["sequence", "excluded"], personal: ["response", "reason"] },
  CLUSTER_CONTRADICTED: { open: ["sequence"], personal: ["conflict"] },
  VALUE_REFUSED: { open: ["sequence"], personal: ["reason"] },
  SLOT_FREED: { open: ["sequence"] },
  SLOT_REGAINED: { open: ["sequence"], personal: ["response"] },
  COVARIATES_CORRECTED: {
    open: ["sequence", "arm"],
    personal: ["values", "previousValues", "reason", "forgotten"],
    isWhole: ({ values, previousValues }) => Array.isArray(values) && Array.isArray(previousValues),
  },
  SUBJECT_ERASED: {},
  EVENT_ERASED: { open: [] },
  WAIT_ENDED: { isWhole: ({ through }) => Number.isInteger(through) },
  LOOK_REACHED: { isWhole: ({ look, analysed }) => Number.isInteger(look) && Number.isInteger(analysed) },
  RESPONSE_RECORDED: { ...OBSERVATION, storedAs: "OUTCOME_RECORDED" },
  RESPONSE_CORRECTED: { ...OBSERVATION, storedAs: "OUTCOME_CORRECTED" },
  RESPONSE_REMOVED: { ...OBSERVATION, storedAs: "OUTCOME_REMOVED" },
  EVENT_TRACKED: { ...OBSERVATION, personal: ["observation", "eventId", "added", "occurredAt"] },
};

type Fields = Record<string, unknown>;

function formOf(type: EventType): Form<Fields> {
  return FORMS[type] as Form<Fields>;
}

export function encodeEvent(event: TrialEvent): StoredEvent {
  // A release that cannot change outcomes or covariates must refuse such an amendment, and not apply the rest of it.
  if (event.type === "TRIAL_AMENDED" && (event.changedOutcomes || hasAdditions(event)))
    return { ...event, type: "OUTCOMES_AMENDED" };
  // A release that knows no sites would let the key reach every subject.
  if (event.type === "KEY_CREATED" && event.site) return { ...event, type: "SITE_KEY_CREATED" };
  const { storedAs = event.type, open, personal = [] } = formOf(event.type);
  const fields = event as StoredEvent;
  if (!open) return fields;
  const stored = copy<StoredEvent>(open, fields, { type: storedAs });
  stored.personal = copy(personal, fields, { salt: crypto.randomUUID() });
  return stored;
}

function copy<Target extends Fields>(names: string[], from: Fields, to: Target): Target {
  for (const name of names) (to as Fields)[name] = from[name];
  return to;
}

/**
 * An erased subject's event. That one was tracked can tell an outcome, so only an enrollment keeps its type and
 * its subject.
 */
export function encodeErased(event: TrialEvent, digest: string): StoredEvent {
  return event.type === "SUBJECT_ENROLLED"
    ? { ...encodeEvent(event), personal: digest }
    : { type: "EVENT_ERASED", digest };
}

type Reader = (stored: StoredEvent, settings: TrialSettings) => unknown;

function readerOf(type: EventType): Reader {
  const { open, personal = [] } = formOf(type);
  if (!open) return (stored) => stored;
  return (stored, settings) => {
    const event = copy<Fields>(open, stored, { type });
    if (type === "SUBJECT_ENROLLED" && typeof stored.personal === "string")
      return { ...event, ...placeholderOf(settings, stored.sequence as number), erased: true };
    // The only lists that hold a null are of covariates.
    for (const name of personal) event[name] = readValues((stored.personal as Fields | undefined)?.[name]);
    return event;
  };
}

/** By stored type. Release 0.1.0 had two arms, pairs and one numeric outcome, and kept no part of an event apart. */
const READERS = new Map<string, Reader>([
  ...(Object.keys(FORMS) as EventType[]).map(
    (type) => [FORMS[type].storedAs ?? type, readerOf(type)] as const,
  ),
  [
    "TRIAL_CREATED",
    (stored) =>
      stored.settings && { ...stored, settings: upgradeSettings(stored.settings as StoredSettings) },
  ],
  ["OUTCOMES_AMENDED", (stored) => ({ ...stored, type: "TRIAL_AMENDED" })],
  ["SITE_KEY_CREATED", (stored) => ({ ...stored, type: "KEY_CREATED" })],
  ["SUBJECT_ENROLLED", readFirstEnrollment],
  ["SUBJECT_WITHDRAWN", (stored) => stored],
  ["RESPONSE_RECORDED", readFirstResponse],
  ["RESPONSE_CORRECTED", readFirstResponse],
]);

function readFirstEnrollment(stored: StoredEvent, { design }: TrialSettings): Fields | undefined {
  const { type, externalId, values, treated, partner, allocationReason } = stored;
  if (typeof treated !== "boolean") return undefined;
  const sequence = stored.sequence as number;
  const block = partner ?? sequence - ((sequence - 1) % (design.blockSize ?? 1));
  return {
    type,
    sequence,
    externalId,
    values: readValues(values),
    arm: Number(treated),
    block,
    allocationReason,
  };
}

function readFirstResponse({ type, sequence, value, excluded, previousValue, reason }: StoredEvent): Fields {
  const plain = (number: unknown): Fields => ({ value: number, exposure: null, censored: null });
  const previous = previousValue === undefined ? undefined : plain(previousValue);
  return { type, sequence, outcome: 0, observation: plain(value), excluded, previous, reason };
}

/** Undefined for damaged data, and for a type of event that only a later release writes. */
export function tryDecodeEvent(stored: StoredEvent | null, settings: TrialSettings): TrialEvent | undefined {
  const event = stored && (READERS.get(stored.type)?.(stored, settings) as (TrialEvent & Fields) | undefined);
  return event && formOf(event.type).isWhole?.(event, settings) !== false ? event : undefined;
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
