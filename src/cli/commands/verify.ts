import { Command } from "commander";
import { graphql } from "../../client/graphql.ts";
import { readTrial } from "../../client/read-trial.ts";
import type { RemoteTrial } from "../../client/upload/remote-trial.ts";
import { type Verdict, verifyLog } from "../../client/verify-log.ts";
import { startProgress } from "../progress.ts";
import { addTrialOptions, openTrial, type TrialOptions } from "../remote/connect.ts";

const MISMATCH_EXIT_CODE = 2;

export function verifyCommand(): Command {
  const command = new Command("verify")
    .summary("check a trial's stored data against its seed and log")
    .description(
      "Has the server replay a trial's log from its seed and compare every assignment, covariate and response. " +
        `Exits with ${MISMATCH_EXIT_CODE} on a mismatch, and with 1 if the check could not be made. Needs an ANALYST key or the admin key.`,
    )
    .option("--json", "print the result as JSON");
  return addTrialOptions(command).action(async (options: TrialOptions & { json?: boolean }) => {
    const result = await verifyTrial(await openTrial(options, ["ANALYST"]));
    console.log(options.json ? JSON.stringify(result, null, 2) : describe(result));
    if (!result.consistent) process.exitCode = MISMATCH_EXIT_CODE;
  });
}

function describe(verified: VerifiedTrial): string {
  const { consistent, firstMismatch, restoredFrom, restoredTo, version, logHash } = verified;
  const erasure =
    restoredFrom === null
      ? ""
      : `Arms assigned in events ${restoredFrom} to ${restoredTo} were verified before an erasure, and are now taken as recorded.\n`;
  return consistent
    ? `Consistent: all ${version} events agree with the seed and the stored data.\n${erasure}Log hash: ${logHash}`
    : `Not consistent: event ${firstMismatch} of ${version} is the first that disagrees. \`flymatch export log\` shows it.`;
}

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
