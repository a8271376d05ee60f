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

export type EventData =
  | { type: "TRIAL_CREATED"; settings: TrialSettings; allowedOrigins: string[] | null }
  | { type: "STATUS_CHANGED"; status: TrialStatus; previousStatus: TrialStatus; reason?: string }
  | { type: "ORIGINS_CHANGED"; allowedOrigins: string[] | null; previousOrigins: string[] | null }
  | { type: "KEY_CREATED" | "KEY_REVOKED"; keyId: string; role: Role }
  | { type: "SUBJECT_WITHDRAWN"; sequence: number; excluded: boolean; reason?: string }
  | SubjectEnrolled
  | ResponseSet;

export function fromStoredValues(values: StoredValues): number[] {
  return values.map((value) => value ?? Number.NaN);
}

export function toStoredValues(values: number[]): StoredValues {
  return values.map((value) => (Number.isNaN(value) ? null : value));
}
