import type { Command } from "commander";
import { readTrial } from "../../client/client.ts";
import { graphql } from "../../client/graphql.ts";
import { type RemoteTrial, UPLOAD_TIMEOUT_MS, type UploadOptions } from "../../client/upload/batches.ts";
import { applyChange, type Change, describeChange, previewChange } from "../../client/upload/exclusions.ts";
import { counted } from "../../core/text/numbers.ts";
import { type Named, readExclusions } from "../../files/upload/exclusions.ts";
import { CsvReader } from "../csv-reader.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";

type Options = TrialOptions & UploadOptions & { reason: string; file?: string; skipUnknown?: boolean };

const RECRUITMENT = graphql(
  "query ($trialId: ID!) { trial(id: $trialId) { status placesLeft recruitment { freeCount } } }",
);

const READER = new CsvReader({ "With --file:": ["id", "status"] });

const WORDS: Record<Change, [summary: string, description: string]> = {
  exclude: [
    "leave subjects out of the analysis, by id or from a Prolific or MTurk export",
    "Leaves subjects out of the analysis until `include`, and under a target frees their slots.",
  ],
  include: [
    "undo exclusions",
    "Undoes `exclude`. A subject whose slot has been refilled stays out of the analysis.",
  ],
};

export function exclusionCommand(change: Change): Command {
  const [summary, description] = WORDS[change];
  const command = trialCommand(
    change,
    summary,
    `${description} A file names everybody in it, unless it has a status column, as the exports of Prolific and ` +
      "MTurk do. It then names the returned, timed out, rejected and screened out. Needs a RECRUITER key or the admin key.",
  )
    .argument("[ids...]", "the subjects' ids")
    .option("--file <file>", "instead: a CSV file, or - for standard input")
    .requiredOption("--reason <text>", "why; kept in the log, and shown in the report")
    .option("--dry-run", "say who would change, and change nothing")
    .option("--skip-unknown", "pass over ids that are not enrolled, as is done for a file with statuses")
    .option("--json", "print the result as JSON");
  return READER.addFlags(command).action(async (ids: string[], options: Options) => {
    const named = await namedBy(ids, options);
    const remote = await openTrial({ ...options, timeoutMs: UPLOAD_TIMEOUT_MS }, ["RECRUITER"]);
    const preview = await previewChange(remote, change, named);
    const { unknownIds, lookalikes } = preview;
    const isSuspect = lookalikes.length > 0 || (unknownIds.length > 0 && !named[0].status);
    if (isSuspect && !options.skipUnknown && !options.dryRun) {
      const advice = "Nobody was changed. Correct the ids that are not enrolled, or pass --skip-unknown.";
      throw new Error([...describeChange(preview), advice].join("\n"));
    }
    const result = options.dryRun ? preview : await applyChange(remote, preview, options.reason);
    const ending = options.dryRun ? ["Nothing was changed."] : await replacementAdvice(remote);
    printResult(options, result, ...describeChange(result), ...ending);
  });
}

/** A trial that met its target does not open again by itself, since its owner may not want to pay for more. */
async function replacementAdvice({ client, trialId }: RemoteTrial): Promise<string[]> {
  const { status, recruitment, placesLeft } = await readTrial(client, RECRUITMENT, { trialId });
  if (status !== "COMPLETE" || !recruitment?.freeCount) return [];
  const command = placesLeft === 0 ? "raise `flymatch amend --max-size`" : "run `flymatch resume`";
  const short = counted(recruitment.freeCount, "usable subject");
  return [`The trial is complete, and ${short} short of its target. To recruit replacements, ${command}.`];
}

async function namedBy(ids: string[], options: Options): Promise<Named[]> {
  if ((ids.length === 0) === (options.file === undefined)) throw new Error("Give either ids or --file.");
  if (options.file === undefined) return ids.map((externalId) => ({ externalId }));
  return READER.read(options.file, options, (table) => {
    const named = readExclusions(table);
    READER.printNotes(table.notes);
    return named;
  });
}
