import type { DatabaseEnv } from "../db/connection/drivers.ts";
import type { Command, Reply } from "./writes/requests.ts";

export interface TrialStub {
  submit(trialId: string, command: Command): Promise<Reply>;
  /** Does nothing. A Worker calls it when it needs some I/O to move its clock. */
  ping(): Promise<void>;
}

/** The part of a Durable Object namespace that is used here. */
export interface TrialNamespace {
  getByName(name: string, options?: { locationHint?: string }): TrialStub;
  get(id: unknown): TrialStub;
  newUniqueId(): unknown;
  jurisdiction(name: string): TrialNamespace;
}

/** The Worker's bindings. */
export interface Env extends DatabaseEnv {
  TRIALS: TrialNamespace;
  ADMIN_KEY?: string;
  /** Calls a second that each participant key may make. */
  PARTICIPANT_RATE_LIMIT?: string | number;
  /** The region where trials' Durable Objects should run. */
  TRIAL_LOCATION?: string;
  /** The jurisdiction that they must not leave. */
  TRIAL_JURISDICTION?: string;
}
