import { readTrial } from "../../client/read-trial.ts";
import { type Verdict, verifyLog } from "../../client/verify-log.ts";
import { startProgress } from "../progress.ts";
import type { RemoteTrial } from "./connect.ts";

export interface VerifiedTrial extends Verdict {
  /** Of the log as it stood when the check began. */
  logHash: string;
}

export async function verifyTrial({ client, trialId }: RemoteTrial): Promise<VerifiedTrial> {
  const { version, logHash } = await readTrial<{ version: number; logHash: string }>(
    client,
    trialId,
    "version logHash",
  );
  const progress = startProgress("Events verified", version);
  const verdict = await verifyLog(client, { id: trialId, version }, progress.update);
  progress.finish();
  return { ...verdict, logHash };
}
