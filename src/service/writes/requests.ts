// What a Worker may ask of a trial's Durable Object. Everything here crosses RPC, so it is plain data.

import type { ErrorCode, ErrorDetails } from "../../core/errors.ts";
import type { OutcomeChanges, OutcomeInput } from "../../core/outcomes/outcomes.ts";
import type { ObservationInput } from "../../core/outcomes/parse-observation.ts";
import type { Role, TrialStatus } from "../../core/trial/records.ts";
import type { KeyRow, SubjectRow, TrialRow } from "../../db/tables.ts";
import type { ErrorTrace } from "../failures.ts";

/** The holder of one of the trial's keys. The admin is null. */
export interface Caller {
  keyHash: string;
  /** Of a browser page on another site. */
  origin: string | null;
}

/** Items as the client sent them. `listName` is the argument that held them, null for a single one. */
export interface Items<Item> {
  items: Item[];
  listName: string | null;
}

/** Without an outcome's name, it is about the primary one. */
export interface ResponseItem extends ObservationInput {
  externalId: string;
  outcome?: string | null;
}

/** A setting that is left out stays, and a size that is null is removed. */
export interface AmendTrialInput {
  name?: string | null;
  plannedSize?: number | null;
  maxSize?: number | null;
  addOutcomes?: OutcomeInput[] | null;
  changeOutcomes?: Pick<OutcomeInput, "name" | keyof OutcomeChanges>[] | null;
}

export interface Commands {
  /** Checks the caller's key, and changes nothing. */
  getTrial: Record<never, never>;
  /** The same, once the trial has left this version. Null if it has not after a while. */
  watchTrial: { version: number; checkMs: number };
  /** Brings the object up to date with writes that did not go through it. */
  getVersion: Record<never, never>;
  enroll: Items<{ externalId: string; covariates?: unknown }> & {
    mode: "real" | "preview" | "dryRun";
    /** The subjects' rows are most of an answer, so they travel only when wanted. */
    withSubjects: boolean;
  };
  evaluate: { externalId: string; attributes: Record<string, unknown>; mayEnroll: boolean };
  respond: Items<ResponseItem> & { dryRun: boolean };
  /** A null value removes the response. */
  correct: ResponseItem & { reason: string };
  track: Items<ResponseItem & { eventId: string; occurredAt?: unknown }> & { dryRun: boolean };
  /** `excludeResponse` is null where the caller did not say. */
  withdraw: { externalId: string; reason: string | null; excludeResponse: boolean | null };
  correctCovariates: { externalId: string; covariates: unknown; reason: string };
  amend: AmendTrialInput & { reason: string };
  setStatus: { status: TrialStatus; reason?: string | null };
  setOrigins: { origins: string[] | null };
  createKey: { hash: string; role: Role; label: string | null };
  revokeKey: { hash: string };
}

export interface Enrollment {
  externalId: string;
  arm: number;
  created: boolean;
  covariatesDiffer: boolean;
  subject: SubjectRow | null;
}

export interface Receipt {
  externalId: string;
  created: boolean;
  known?: boolean;
  /** Only a tracked event's receipt has these. */
  counted?: boolean;
  valueDiffers?: boolean;
}

/** What it takes to show a subject. It travels without the rest of the trial. */
export interface TrialOutline {
  id: string;
  settings: Pick<TrialRow["settings"], "arms" | "factors" | "covariates" | "outcomes" | "design">;
}

/** What it takes to name an arm. Covariates and their levels can be far more to send with every enrollment. */
export interface TrialArms {
  id: string;
  settings: Pick<TrialRow["settings"], "arms" | "factors">;
}

/** Later commands of a batch go on changing its rows, so an answer holds copies. */
export interface Results {
  getTrial: { trial: TrialRow; key: KeyRow | null };
  watchTrial: TrialRow | null;
  getVersion: number;
  /** The outline comes only with the subjects. */
  enroll: { trial: TrialArms; outline: TrialOutline | null; enrollments: Enrollment[] };
  evaluate: { trial: TrialArms } & (
    | { status: "enrolled"; arm: number }
    | { status: "notEnrolled" | "noRoom" }
  );
  respond: Receipt[];
  correct: Receipt;
  track: Receipt[];
  withdraw: { trial: TrialOutline; subject: SubjectRow };
  correctCovariates: { trial: TrialOutline; subject: SubjectRow };
  amend: TrialRow & { amended: boolean };
  setStatus: TrialRow;
  setOrigins: TrialRow;
  createKey: KeyRow;
  revokeKey: KeyRow;
}

export type CommandName = keyof Commands;

export type Command<Name extends CommandName = CommandName> = {
  [N in Name]: { name: N; input: Commands[N]; caller: Caller | null };
}[Name];

/** Errors travel as data, since RPC drops an error's own fields. A null code is a bug, already logged. */
export type Reply<Result = unknown> =
  | { ok: true; result: Result }
  | { ok: false; code: ErrorCode | null; message: string; details: ErrorDetails; traces: ErrorTrace[] };

/** The path of an item's field, or without one of the item itself, which is empty for a single item. */
export function itemPath(listName: string | null, index: number, field = ""): string {
  if (listName === null) return field;
  return field === "" ? `${listName}.${index}` : `${listName}.${index}.${field}`;
}
