import { graphql } from "../../client/graphql.ts";
import { readTrial } from "../../client/read-trial.ts";
import type { RemoteTrial } from "../../client/upload/remote-trial.ts";
import { type Verdict, verifyLog } from "../../client/verify-log.ts";
import { startProgress } from "../progress.ts";

const LOG_END = graphql("query ($trialId: ID!) { trial(id: $trialId) { version logHash } }");

export interface VerifiedTrial extends Verdict {
  /** Of the log as it stood when the check began. */
  logHash: string;
}

export async function verifyTrial({ client, trialId }: RemoteTrial): Promise<VerifiedTrial> {
  const { version, logHash } = await readTrial(client, LOG_END, { trialId });
  const progress = startProgress("Events verified", version);
  const verdict = await verifyLog(client, { id: trialId, version }, progress.update);
  progress.finish();
  return { ...verdict, logHash };
}
