// Runs the people of a finished study through a new trial on a running server, and prints the API's results.
import { randomUUID } from "node:crypto";
import { Command, Option } from "commander";
import { CsvReader, STUDY_SECTION } from "../src/cli/csv-reader.ts";
import { atLeast, choice, decimal } from "../src/cli/options.ts";
import { addServerOptions, connect, type ServerOptions } from "../src/cli/remote.ts";
import { jsonText, plainText, startProgress } from "../src/cli/terminal.ts";
import { type Client, readTrial } from "../src/client/client.ts";
import { graphql, type ResultOf, type SchemaType } from "../src/client/graphql.ts";
import { inBatches } from "../src/client/upload/batches.ts";
import { DESIGN_KINDS } from "../src/core/designs/types.ts";
import { type FileOptions, GROUPS } from "../src/files/settings.ts";
import { pilotFromTable } from "../src/files/study/read.ts";
import { notesOf } from "../src/files/study/study.ts";
import { type ReplayOptions, replayOf } from "./stream-csv-replay.ts";

interface Options extends FileOptions, ServerOptions, ReplayOptions {
  batch: number;
  json?: boolean;
}

const READER = new CsvReader({
  "Arms:": GROUPS.arms,
  "Outcomes (with several, write a setting as outcome=value):": [...GROUPS.outcomes, ...GROUPS.coding],
  ...STUDY_SECTION,
});

const CREATE = graphql("mutation ($input: CreateTrialInput!) { createTrial(input: $input) { id arms } }");
const ENROLL = graphql(`mutation ($trialId: ID!, $subjects: [SubjectInput!]!) {
  enrollSubjects(trialId: $trialId, subjects: $subjects) { arm }
}`);
const RESPOND = graphql(`mutation ($trialId: ID!, $responses: [ResponseInput!]!) {
  recordResponses(trialId: $trialId, responses: $responses) { created }
}`);
const TRACK = graphql(`mutation ($trialId: ID!, $events: [TrackedEventInput!]!) {
  trackEvents(trialId: $trialId, events: $events) { created }
}`);
const CLOSE = graphql(
  "mutation ($trialId: ID!) { setTrialStatus(trialId: $trialId, status: CLOSED) { id } }",
);
const RESULTS = graphql(`query ($trialId: ID!) {
  trial(id: $trialId) {
    id subjectCount responseCount matchCount
    weights { covariate weight }
    results {
      outcome arm versus reason adjustedPValue summary { headline detail method } warnings { message }
      inference { measure estimate wald { standardError pValue interval { lower upper } } }
    }
  }
}`);
const INFERENCE = graphql(`query ($trialId: ID!) {
  trial(id: $trialId) {
    inference {
      estimator estimate
      wald { standardError pValue interval { lower upper } }
      randomization { pValue interval { lower upper } }
      warnings { code message }
      summary { verdict headline detail method }
    }
  }
}`);

type Inference = NonNullable<ResultOf<typeof INFERENCE>["trial"]>["inference"];
type Report = NonNullable<ResultOf<typeof RESULTS>["trial"]> & { inference: Inference };

async function stream(client: Client, file: string, options: Options): Promise<Report> {
  const study = await READER.read(file, options, (table) => pilotFromTable(table, options));
  const { input, arrivals, observe, notes } = replayOf(file, study, {
    ...options,
    seed: options.seed ?? randomUUID(),
  });
  READER.printNotes([...notesOf(study), ...notes]);
  const { id: trialId, arms } = (await client.request(CREATE, { input })).createTrial;

  // Responses follow each batch, as in a real study: they shape the weights that later arrivals are matched with.
  const progress = startProgress("Subjects", arrivals.length);
  for (let start = 0; start < arrivals.length; start += options.batch) {
    const batch = arrivals.slice(start, start + options.batch);
    const subjects = batch.map(({ row, covariates }) => ({ externalId: `row-${row}`, covariates }));
    const { enrollSubjects } = await client.request(ENROLL, { trialId, subjects });
    const responses: SchemaType<"ResponseInput">[] = [];
    const events: SchemaType<"TrackedEventInput">[] = [];
    for (const [index, subject] of batch.entries()) {
      for (const [at, seen] of observe(subject, arms.indexOf(enrollSubjects[index].arm)).entries()) {
        if (seen === null) continue;
        const { name, levels, tracked } = input.outcomes[at];
        const { externalId } = subjects[index];
        const sent = {
          externalId,
          outcome: name,
          value: levels?.[seen.value] ?? seen.value,
          exposure: seen.exposure,
        };
        if (!tracked) responses.push({ ...sent, censored: seen.censored });
        else if (seen.value !== 0 || seen.exposure) events.push({ ...sent, eventId: `${externalId}-total` });
      }
    }
    for (const part of inBatches(responses)) await client.request(RESPOND, { trialId, responses: part });
    for (const part of inBatches(events)) await client.request(TRACK, { trialId, events: part });
    progress.update(start + batch.length);
  }
  progress.finish();
  await client.request(CLOSE, { trialId });
  const { inference } = await readTrial(client, INFERENCE, { trialId });
  return { ...(await readTrial(client, RESULTS, { trialId })), inference };
}

/** The API's own summary of every result. */
function describe(report: Report): string {
  const { id: trialId, subjectCount, responseCount, matchCount, weights, results } = report;
  const lines = [
    `Trial ${trialId}: ${subjectCount} subjects, ${responseCount} responses, ${matchCount} matches`,
  ];
  if (weights) lines.push("\nLearned weights");
  for (const { covariate, weight } of weights?.toSorted((a, b) => b.weight - a.weight) ?? []) {
    lines.push(`  ${weight.toFixed(3)}  ${covariate}`);
  }
  for (const { outcome, arm, versus, reason, summary, warnings } of results ?? []) {
    const cautions = warnings.map(({ message }) => `Warning: ${message}`);
    const sentences = summary ? [summary.headline, summary.detail, summary.method, ...cautions] : [reason];
    lines.push(`\n${outcome}: ${arm} against ${versus}`, ...sentences.map((line) => `  ${line}`));
  }
  return plainText(lines.join("\n"));
}

const command = new Command("stream-csv")
  .description(
    "Streams a CSV file through a new trial and prints the analysis. The file shows each person in one arm only, " +
      "so by default the outcomes are recorded only for those who draw that arm again.",
  )
  .argument("<file>", "a row per subject, with covariates and outcomes")
  .option(
    "--effect <sizes>",
    "record everybody, with these effects on the primary outcome in place of the file's; one for each arm but the first",
    (text) => text.split(",").map(decimal),
  )
  .addOption(
    new Option(
      "--keep-arms",
      "record everybody, and order the arrivals so that each draws the file's own arm",
    ).conflicts("effect"),
  )
  .option("--tracked", "send the outcomes as events, and nothing for a zero")
  .option(
    "--design <kind>",
    "default: KK21_STEPWISE, or with --keep-arms PERMUTED_BLOCKS",
    choice(DESIGN_KINDS),
  )
  .option("--batch <count>", "subjects in a request, up to 1,000", atLeast(1), 1)
  .option("--seed <text>", "makes the run repeatable")
  .option("--json", "print the result as JSON");

await READER.addFlags(addServerOptions(command))
  .action(async (file: string, options: Options) => {
    try {
      const client = await connect(options);
      const report = await stream(client, file, options);
      console.log(options.json ? jsonText(report) : describe(report));
    } catch (error) {
      command.error(plainText((error as Error).message));
    }
  })
  .parseAsync();
