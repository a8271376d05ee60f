// The shapes stored as JSON. Released trials hold them, so they may gain fields but never change one.
import type { Allocation, AllocationReason, Covariate, Design } from "../design/types.ts";
import type { Estimator } from "../inference/types.ts";

export const TRIAL_STATUSES = ["OPEN", "PAUSED", "COMPLETE", "CLOSED"] as const;
export type TrialStatus = (typeof TRIAL_STATUSES)[number];

export const ROLES = ["PARTICIPANT", "RECRUITER", "MONITOR", "ANALYST"] as const;
export type Role = (typeof ROLES)[number];

/** `CovariateValues` with null for missing, as JSON has no NaN. */
export type StoredValues = (number | null)[];

export type StoredAllocation = Omit<Allocation, "treated" | "partner">;

/** Fixed when the trial is created. */
export interface TrialSettings {
  name: string;
  arms: string[];
  covariates: Covariate[];
  design: Design;
  plannedSize: number | null;
  maxSize: number | null;
  primaryEstimator: Estimator;
  seedHash: string;
}

export interface SubjectEnrolled {
  type: "SUBJECT_ENROLLED";
  sequence: number;
  externalId: string;
  values: StoredValues;
  treated: boolean;
  /** The sequence number of the earlier subject matched. */
  partner: number | null;
  allocationReason: AllocationReason;
}

export interface ResponseSet {
  type: "RESPONSE_RECORDED" | "RESPONSE_CORRECTED";
  sequence: number;
  value: number;
  /** The subject had been withdrawn with its response excluded. */
  excluded: boolean;
  previousValue?: number;
  reason?: string;
}

export interface KeyChanged {
  type: "KEY_CREATED" | "KEY_REVOKED";
  keyId: string;
  role: Role;
  /** The SHA-256 of a new key's secret. Release 0.1.0 did not log it. */
  keyHash?: string;
}

export type EventData =
  | { type: "TRIAL_CREATED"; settings: TrialSettings; allowedOrigins: string[] | null }
  | { type: "STATUS_CHANGED"; status: TrialStatus; previousStatus: TrialStatus; reason?: string }
  | { type: "ORIGINS_CHANGED"; allowedOrigins: string[] | null; previousOrigins: string[] | null }
  | KeyChanged
  | { type: "SUBJECT_WITHDRAWN"; sequence: number; excluded: boolean; reason?: string }
  | SubjectEnrolled
  | ResponseSet;

const EVENT_TYPES: Record<EventData["type"], true> = {
  TRIAL_CREATED: true,
  STATUS_CHANGED: true,
  ORIGINS_CHANGED: true,
  KEY_CREATED: true,
  KEY_REVOKED: true,
  SUBJECT_ENROLLED: true,
  SUBJECT_WITHDRAWN: true,
  RESPONSE_RECORDED: true,
  RESPONSE_CORRECTED: true,
};

/** False for damaged data, and for a type of event that only a later release writes. */
export function isKnownEvent(data: { type: string } | null): boolean {
  return typeof data?.type === "string" && Object.hasOwn(EVENT_TYPES, data.type);
}

export function fromStoredValues(values: StoredValues): number[] {
  return values.map((value) => value ?? Number.NaN);
}

export function toStoredValues(values: number[]): StoredValues {
  return values.map((value) => (Number.isNaN(value) ? null : value));
}
