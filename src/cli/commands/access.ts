import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { graphql } from "../../client/graphql.ts";
import { readUnblindings } from "../../client/unblindings.ts";
import { ROLES, type Role } from "../../core/trial/records.ts";
import type { Site } from "../../core/trial/sites.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

const ISSUE = graphql(`mutation ($trialId: ID!, $role: Role!, $label: String, $site: SiteInput) {
  createApiKey(trialId: $trialId, role: $role, label: $label, site: $site) { id secret } }`);

export function siteOption(): Option {
  const description = "limit a recruiter or monitor to one site, such as site=Oslo";
  return new Option("--site <covariate=level>", description).argParser((text, earlier): Site => {
    const [, covariate, level] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (!level || earlier)
      throw new InvalidArgumentError("Write one covariate and its level, such as site=Oslo.");
    return { covariate, level };
  });
}

export function keyCommand(): Command {
  return trialCommand(
    "key",
    "issue a key for a trial, or for one of its sites",
    "Issues a key and prints its secret, which is shown once. Needs a MANAGER key or the admin key.",
  )
    .addArgument(new Argument("<role>", "what it may do").choices(ROLES.map((role) => role.toLowerCase())))
    .option("--label <text>", "who or what it is for; the log shows it")
    .addOption(siteOption())
    .option("--json", "print its id and secret as JSON")
    .action(async (name: string, options: TrialOptions & { label?: string; site?: Site }) => {
      const { client, trialId } = await openTrial({ ...options, attempts: 1 }, []);
      const { label, site } = options;
      const role = name.toUpperCase() as Role;
      const { createApiKey: key } = await client.request(ISSUE, { trialId, role, label, site });
      printResult(options, key, key.secret);
    });
}

export function unblindingsCommand(): Command {
  return trialCommand(
    "unblindings",
    "list who read arms or results",
    "Lists who read arms or results, oldest first, with one line for each reader, kind and hour. It unblinds " +
      "nobody. Needs a MONITOR, ANALYST or MANAGER key for the whole trial, or the admin key.",
  )
    .option("--json", "print them as JSON")
    .action(async (options: TrialOptions) => {
      const { client, trialId } = await openTrial(options, ["MONITOR", "ANALYST"]);
      const reads = await readUnblindings(client, trialId);
      const lines = reads.map(
        ({ at, by, what, subjectCount, status }) =>
          `${at}  ${by} read ${what} (${status}, ${subjectCount} enrolled)`,
      );
      printResult(
        options,
        reads,
        ...(lines.length > 0 ? lines : ["No read of arms or results is on record."]),
      );
    });
}
