// What can happen to a trial, as the code sees it. `stored-events.ts` has the forms that the log holds.

import type { AllocationReason } from "../designs/types.ts";
import type { Observation, Outcome, OutcomeChanges } from "../outcomes/outcomes.ts";
import type { Role, StoredValues, TrialSettings, TrialStatus } from "./records.ts";

export interface TrialCreated {
  type: "TRIAL_CREATED";
  settings: TrialSettings;
  allowedOrigins: string[] | null;
}

export interface KeyChanged {
  type: "KEY_CREATED" | "KEY_REVOKED";
  keyId: string;
  role: Role;
  /** The SHA-256 of a new key's secret. Release 0.1.0 did not log it. */
  keyHash?: string;
}

/** The settings that an amendment may replace. No allocator reads them. */
export type AmendableSettings = Pick<TrialSettings, "name" | "plannedSize" | "maxSize">;

export interface TrialAmended {
  type: "TRIAL_AMENDED";
  /** Only the settings that changed, and what they were. */
  changes: Partial<AmendableSettings>;
  replaced: Partial<AmendableSettings>;
  addedOutcomes: Outcome[];
  /** The same for outcomes that the trial had already. Left out if none changed. */
  changedOutcomes?: { name: string; changes: OutcomeChanges; replaced: OutcomeChanges }[];
  reason: string;
}

export interface SubjectErased {
  type: "SUBJECT_ERASED";
  sequence: number;
  /** How many of the subject's events became blanks. */
  blankCount: number;
  /** The log was verified up to this version just before. */
  verifiedTo: number;
  /** The first version that got a new hash, or null if none did. */
  rehashedFrom: number | null;
  reason?: string;
}

export type TrialChanged =
  | TrialAmended
  | SubjectErased
  | { type: "STATUS_CHANGED"; status: TrialStatus; previousStatus: TrialStatus; reason?: string }
  | { type: "ORIGINS_CHANGED"; allowedOrigins: string[] | null; previousOrigins: string[] | null }
  | KeyChanged;

export interface SubjectEnrolled {
  type: "SUBJECT_ENROLLED";
  sequence: number;
  externalId: string;
  values: StoredValues;
  /** An index into the trial's arms. */
  arm: number;
  /** The sequence number of the block's first member. */
  block: number;
  allocationReason: AllocationReason;
  /** The id and the values are then a placeholder's. */
  erased?: true;
}

export interface CovariatesCorrected {
  type: "COVARIATES_CORRECTED";
  sequence: number;
  /** The subject's arm, which stays. */
  arm: number;
  /** All of the covariates, from now on and until now. */
  values: StoredValues;
  previousValues: StoredValues;
  /** The design had forgotten the subject, and takes no notice. */
  forgotten?: true;
  reason: string;
}

export interface ObservationSet {
  type: "RESPONSE_RECORDED" | "RESPONSE_CORRECTED" | "RESPONSE_REMOVED" | "EVENT_TRACKED";
  sequence: number;
  /** An index into the trial's outcomes. */
  outcome: number;
  /** The value from now on. For a tracked event, that is the total. Null only after a removal. */
  observation: Observation | null;
  /** The subject had been withdrawn with its responses excluded. */
  excluded: boolean;
  /** What a correction, a removal or a longer follow-up, replaced. */
  previous?: Observation;
  reason?: string;
  /** The caller's id for a tracked event, and what it added. */
  eventId?: string;
  added?: Observation;
  /** When a tracked event happened, in milliseconds since 1970, if the caller said. */
  occurredAt?: number;
}

export interface SubjectWithdrawn {
  type: "SUBJECT_WITHDRAWN";
  sequence: number;
  excluded: boolean;
  /** The covariates that the design now forgets, where its rules do that at an exclusion. */
  forgottenValues?: StoredValues;
  reason?: string;
}

export type TrialEvent =
  | TrialCreated
  | TrialChanged
  | SubjectEnrolled
  | CovariatesCorrected
  | ObservationSet
  | SubjectWithdrawn
  | { type: "EVENT_ERASED" };
