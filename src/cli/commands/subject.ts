// The commands that change one subject.

import { type Command, InvalidArgumentError } from "commander";
import { graphql } from "../../client/graphql.ts";
import { typesWith } from "../../core/outcomes/outcomes.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

const CORRECT_COVARIATES =
  graphql(`mutation ($trialId: ID!, $externalId: String!, $covariates: JSON!, $reason: String!) {
  correctCovariates(trialId: $trialId, externalId: $externalId, covariates: $covariates, reason: $reason) {
    externalId covariates
  }
}`);
const CORRECT_RESPONSE = graphql(`mutation (
  $trialId: ID!, $externalId: String!, $outcome: String, $value: Numeric, $exposure: Numeric, $censored: Boolean, $reason: String!
) {
  correctResponse(
    trialId: $trialId, externalId: $externalId, outcome: $outcome, value: $value, exposure: $exposure, censored: $censored, reason: $reason
  ) { externalId created }
}`);
const WITHDRAW =
  graphql(`mutation ($trialId: ID!, $externalId: String!, $reason: String, $excludeResponse: Boolean) {
  withdrawSubject(trialId: $trialId, externalId: $externalId, reason: $reason, excludeResponse: $excludeResponse) {
    externalId responseExcluded
  }
}`);
const ERASE = graphql(`mutation ($trialId: ID!, $externalId: String!, $reason: String) {
  eraseSubject(trialId: $trialId, externalId: $externalId, reason: $reason)
}`);

interface Options extends TrialOptions {
  reason: string;
}

type ResponseOptions = Options & {
  outcome?: string;
  exposure?: string;
  censored?: boolean;
  remove?: boolean;
};

const REASON = ["--reason <text>", "why; kept in the log"] as const;
const FOR_RECRUITERS = "Needs a RECRUITER key or the admin key.";

function subjectCommand(name: string, summary: string, description: string): Command {
  return trialCommand(name, summary, description)
    .argument("<id>", "the subject's id")
    .option("--json", "print the result as JSON");
}

function collectValue(text: string, earlier: [string, string][] = []): [string, string][] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Write a covariate's name and its value, such as weight=85.");
  const name = text.slice(0, at);
  if (earlier.some(([other]) => other === name))
    throw new InvalidArgumentError("That covariate is given twice.");
  return [...earlier, [name, text.slice(at + 1)]];
}

export function correctCovariatesCommand(): Command {
  return subjectCommand(
    "correct-covariates",
    "correct a subject's covariates",
    `Replaces the named covariates in analyses and later matches. The arm stays, and the log keeps the old values. ${FOR_RECRUITERS}`,
  )
    .argument("<name=value...>", "such as weight=85; nothing after = makes the value missing", collectValue)
    .requiredOption(...REASON)
    .action(async (externalId: string, values: [string, string][], options: Options) => {
      const covariates = Object.fromEntries(values);
      const { client, trialId } = await openTrial(options, ["RECRUITER"]);
      const variables = { trialId, externalId, covariates, reason: options.reason };
      const { correctCovariates: subject } = await client.request(CORRECT_COVARIATES, variables);
      const sentence = `${subject.externalId} now has ${JSON.stringify(subject.covariates)}. The arm stays.`;
      printResult(options, subject, sentence);
    });
}

export function correctResponseCommand(): Command {
  return subjectCommand(
    "correct-response",
    "correct or remove a subject's response",
    `Replaces a recorded response, or a tracked outcome's total. The log keeps the old value. ${FOR_RECRUITERS}`,
  )
    .argument("[value]", "the right value")
    .option("--remove", "instead of a value: the subject has no such response")
    .option("--outcome <name>", "default: the primary outcome")
    .option("--exposure <number>", `of a ${typesWith("exposure")}: what the count is over`)
    .option("--censored", `of a ${typesWith("censored")}: follow-up ended before the event`)
    .requiredOption(...REASON)
    .action(async (externalId: string, given: string | undefined, options: ResponseOptions) => {
      if ((given === undefined) !== Boolean(options.remove))
        throw new Error("Give either the right value or --remove.");
      const value = given ?? null;
      const { client, trialId } = await openTrial(options, ["RECRUITER"]);
      const { outcome, exposure, censored, reason } = options;
      const variables = { trialId, externalId, outcome, value, exposure, censored, reason };
      const { correctResponse: receipt } = await client.request(CORRECT_RESPONSE, variables);
      const verb = receipt.created ? "now has" : "already had";
      const what = value === null ? "no value" : `the value ${value}`;
      printResult(options, receipt, `${receipt.externalId} ${verb} ${what}.`);
    });
}

export function withdrawCommand(): Command {
  return subjectCommand(
    "withdraw",
    "withdraw a subject",
    `Marks a subject as having left, so that nobody is matched with it. It erases nothing. ${FOR_RECRUITERS}`,
  )
    .option("--exclude-response", "leave its values of every outcome out of analyses; this is final")
    .option(...REASON)
    .action(async (externalId: string, options: Options & { excludeResponse?: boolean }) => {
      const { client, trialId } = await openTrial(options, ["RECRUITER"]);
      const { reason, excludeResponse } = options;
      const variables = { trialId, externalId, reason, excludeResponse };
      const { withdrawSubject: subject } = await client.request(WITHDRAW, variables);
      const responses = subject.responseExcluded ? "are excluded" : "still count";
      printResult(options, subject, `${subject.externalId} is withdrawn. Its responses ${responses}.`);
    });
}

export function eraseCommand(): Command {
  return subjectCommand(
    "erase",
    "erase one person from a trial",
    "Verifies the trial, then removes a person's id, covariates, outcomes and reasons from it. An anonymous " +
      "placeholder keeps the place and the arm. Needs the admin key.",
  )
    .option("--reason <text>", "why; kept in the log, so it must not identify the person")
    .option("--yes", "confirm that this cannot be undone")
    .action(async (externalId: string, options: Options & { yes?: boolean }) => {
      if (!options.yes) throw new Error("An erasure cannot be undone. Add --yes to go ahead.");
      const { client, trialId } = await openTrial(options, []);
      const variables = { trialId, externalId, reason: options.reason };
      const { eraseSubject: sequence } = await client.request(ERASE, variables);
      const sentence = `Erased. Subject ${sequence} is now a placeholder. Backups and earlier exports still hold the person.`;
      printResult(options, { sequence }, sentence);
    });
}
