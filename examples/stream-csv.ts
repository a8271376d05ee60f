// Runs the people of a finished study through a new trial on a running server, with an effect of your choice.
import { Command } from "commander";
import { addStudyOptions } from "../src/cli/files/options.ts";
import { printNotes, readPilot } from "../src/cli/files/read.ts";
import { startProgress } from "../src/cli/progress.ts";
import { addServerOptions, connect, type ServerOptions } from "../src/cli/remote/connect.ts";
import type { Client } from "../src/client/client.ts";
import type { StudyOptions } from "../src/tables/options.ts";
import type { StudySubject } from "../src/tables/study.ts";

interface Options extends StudyOptions, ServerOptions {
  effect: number;
  design: string;
  seed?: string;
  json?: boolean;
}

interface Test {
  pValue: number;
  interval: { lower: number | null; upper: number | null };
}

interface Result {
  id: string;
  subjectCount: number;
  responseCount: number;
  matchCount: number;
  weights: { covariate: string; weight: number }[] | null;
  inference: {
    estimator: string;
    estimate: number;
    wald: Test;
    randomization: Test;
    warnings: { message: string }[];
  };
}

const CREATE = "mutation ($input: CreateTrialInput!) { createTrial(input: $input) { id } }";
const ENROLL = `mutation ($trialId: ID!, $id: String!, $covariates: JSON) {
  enrollSubject(trialId: $trialId, externalId: $id, covariates: $covariates) { arm }
}`;
const RESPOND = `mutation ($trialId: ID!, $id: String!, $value: Numeric!) {
  recordResponse(trialId: $trialId, externalId: $id, value: $value) { created }
}`;
const CLOSE = "mutation ($trialId: ID!) { setTrialStatus(trialId: $trialId, status: CLOSED) { id } }";
const RESULT = `query ($trialId: ID!) {
  trial(id: $trialId) {
    id subjectCount responseCount matchCount
    weights { covariate weight }
    inference {
      estimator estimate
      wald { standardError pValue interval { lower upper } }
      randomization { pValue interval { lower upper } }
      warnings { code message }
    }
  }
}`;

/** The study's own effect is still in its treated responses. Left there, it would count as unexplained noise. */
function originalEffect(subjects: StudySubject<boolean | null>[]): number {
  const mean = (treated: boolean): number => {
    const responses = subjects.flatMap((subject) =>
      subject.treated === treated ? (subject.response ?? []) : [],
    );
    return responses.reduce((sum, response) => sum + response, 0) / responses.length;
  };
  return mean(true) - mean(false) || 0;
}

async function stream(client: Client, file: string, options: Options): Promise<Result> {
  const { covariates, subjects, notes } = await readPilot(file, options);
  const removed = originalEffect(subjects);
  printNotes(
    removed ? [...notes, `The file's own effect, ${removed.toPrecision(4)}, is taken out first.`] : notes,
  );

  const plannedSize = subjects.length + (subjects.length % 2);
  const input = {
    name: `Example: ${file.slice(-100)}`,
    covariates,
    design: { kind: options.design },
    plannedSize,
    seed: options.seed,
  };
  const trialId = (await client.request<{ createTrial: { id: string } }>(CREATE, { input })).createTrial.id;

  // One at a time, as in a real study: each response shapes the weights that later arrivals are matched with.
  const progress = startProgress("Subjects", subjects.length);
  for (const [index, { row, covariates, treated, response }] of subjects.entries()) {
    const id = `row-${row}`;
    const { enrollSubject } = await client.request<{ enrollSubject: { arm: string } }>(ENROLL, {
      trialId,
      id,
      covariates,
    });
    if (response !== null) {
      const value =
        response - (treated ? removed : 0) + (enrollSubject.arm === "treatment" ? options.effect : 0);
      await client.request(RESPOND, { trialId, id, value });
    }
    progress.update(index + 1);
  }
  progress.finish();
  await client.request(CLOSE, { trialId });
  return (await client.request<{ trial: Result }>(RESULT, { trialId })).trial;
}

function print(
  { id, subjectCount, responseCount, matchCount, weights, inference }: Result,
  effect: number,
): void {
  const short = (value: number | null): string => (value === null ? "unbounded" : value.toPrecision(4));
  const test = ({ interval, pValue }: Test): string =>
    `${short(interval.lower)} to ${short(interval.upper)}, p = ${pValue.toPrecision(2)}`;
  console.log(`Trial ${id}: ${subjectCount} subjects, ${responseCount} responses, ${matchCount} pairs`);
  if (weights) console.log("\nLearned weights");
  for (const { covariate, weight } of weights?.toSorted((a, b) => b.weight - a.weight) ?? []) {
    console.log(`  ${weight.toFixed(3)}  ${covariate}`);
  }
  console.log(`\nEffect added        ${effect}`);
  console.log(`Estimate            ${short(inference.estimate)} (${inference.estimator})`);
  console.log(`95%, randomization  ${test(inference.randomization)}`);
  console.log(`95%, Wald           ${test(inference.wald)}`);
  for (const { message } of inference.warnings) console.log(`\nWarning: ${message}`);
}

const command = new Command("stream-csv")
  .description(
    "Streams a CSV file through a new trial, adds an effect to the treated and prints the analysis.",
  )
  .argument("<file>", "a row per subject, with covariates and a response")
  .requiredOption("--effect <size>", "added to each treated response", Number)
  .option("--design <kind>", "how arms are assigned", "KK21_STEPWISE")
  .option("--seed <text>", "makes the run repeatable")
  .option("--json", "print the result as JSON");

await addStudyOptions(addServerOptions(command))
  .action(async (file: string, options: Options) => {
    if (!Number.isFinite(options.effect)) command.error("--effect must be a number.");
    const result = await stream(connect(options), file, options).catch((error: Error) =>
      command.error(error.message),
    );
    if (options.json) console.log(JSON.stringify(result, null, 2));
    else print(result, options.effect);
  })
  .parseAsync();
