import { ApiError } from "../../client/client.ts";
import { readTrial } from "../../client/read-trial.ts";
import type { Verification } from "../../trials/verification/verify.ts";
import { startProgress } from "../progress.ts";
import type { RemoteTrial } from "./connect.ts";

export interface VerifiedTrial extends Verification {
  /** The log as it stood when the check began. */
  version: number;
  logHash: string;
}

/** Asks for the whole log at once, and for ranges half as long whenever that is too much for one request. */
export async function verifyTrial({ client, trialId }: RemoteTrial): Promise<VerifiedTrial> {
  const log = await readTrial<{ version: number; logHash: string }>(client, trialId, "version logHash");
  const progress = startProgress("Events verified", log.version);
  let checked = 0;
  let span = log.version;
  let firstMismatch: number | null = null;
  while (checked < log.version && firstMismatch === null) {
    const to = Math.min(checked + span, log.version);
    try {
      const selection = `verification(from: ${checked + 1}, to: ${to}) { firstMismatch }`;
      ({ firstMismatch } = (
        await readTrial<{ verification: Verification }>(client, trialId, selection)
      ).verification);
      checked = firstMismatch ?? to;
      progress.update(checked);
    } catch (error) {
      if (span === 1 || !(error instanceof ApiError && error.code === "LIMIT_EXCEEDED")) throw error;
      span = Math.ceil(span / 2);
    }
  }
  progress.finish();
  return { consistent: firstMismatch === null, eventsChecked: checked, firstMismatch, ...log };
}
