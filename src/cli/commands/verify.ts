import type { Command } from "commander";
import { readTrial } from "../../client/client.ts";
import { graphql } from "../../client/graphql.ts";
import type { RemoteTrial } from "../../client/upload/batches.ts";
import { type Verdict, verifyLog } from "../../client/verify-log.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult, startProgress } from "../terminal.ts";

const MISMATCH_EXIT_CODE = 2;

const LOG_END = graphql("query ($trialId: ID!) { trial(id: $trialId) { version logHash } }");

interface VerifiedTrial extends Verdict {
  /** Of the log as it stood when the check began. */
  logHash: string;
}

export function verifyCommand(): Command {
  return trialCommand(
    "verify",
    "check a trial's stored data against its seed and log",
    "Has the server replay a trial's log from its seed and compare every assignment, covariate and response. " +
      `Exits with ${MISMATCH_EXIT_CODE} on a mismatch, and with 1 if the check could not be made. Needs an ANALYST key or the admin key.`,
  )
    .option("--json", "print the result as JSON")
    .action(async (options: TrialOptions) => {
      const result = await verifyTrial(await openTrial(options, ["ANALYST"]));
      printResult(options, result, ...describe(result));
      if (!result.consistent) process.exitCode = MISMATCH_EXIT_CODE;
    });
}

function describe(verified: VerifiedTrial): string[] {
  const { consistent, firstMismatch, restoredFrom, restoredTo, version, logHash } = verified;
  const mismatch = `event ${firstMismatch} of ${version} is the first that disagrees`;
  if (!consistent) return [`Not consistent: ${mismatch}. \`flymatch export log\` shows it.`];
  const erasure = `Arms assigned in events ${restoredFrom} to ${restoredTo} were verified before an erasure`;
  return [
    `Consistent: all ${version} events agree with the seed and the stored data.`,
    ...(restoredFrom === null ? [] : [`${erasure}, and are now taken as recorded.`]),
    `Log hash: ${logHash}`,
  ];
}

export async function verifyTrial({ client, trialId }: RemoteTrial): Promise<VerifiedTrial> {
  const { version, logHash } = await readTrial(client, LOG_END, { trialId });
  const progress = startProgress("Events verified", version);
  const verdict = await verifyLog(client, { id: trialId, version }, progress.update);
  progress.finish();
  return { ...verdict, logHash };
}
