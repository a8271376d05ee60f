import type { DatabaseEnv } from "../db/drivers.ts";
import type { Command, Outcome } from "./commands.ts";

export interface TrialStub {
  submit(trialId: string, command: Command): Promise<Outcome>;
}

/** The Worker's bindings. */
export interface Env extends DatabaseEnv {
  TRIALS: { getByName(trialId: string): TrialStub };
  ADMIN_KEY?: string;
  /** Calls a second that each participant key may make. */
  PARTICIPANT_RATE_LIMIT?: string | number;
}
