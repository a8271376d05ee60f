import type { Command } from "commander";
import type { UploadOptions } from "../../client/upload/batches.ts";
import { describeCounts, type ImportedFile, importFile } from "../../client/upload/import-file.ts";
import { GROUPS } from "../../files/settings.ts";
import { CsvReader } from "../csv-reader.ts";
import { type TrialOptions, trialCommand, upload } from "../remote.ts";
import { printResult } from "../terminal.ts";

type Options = TrialOptions & UploadOptions;

const READER = new CsvReader({
  "Outcomes:": [...GROUPS.values, ...GROUPS.coding],
  "With --tracked:": GROUPS.events,
});

export function importResponsesCommand(): Command {
  const command = trialCommand(
    "import-responses",
    "record the responses or tracked events in a CSV file",
    "Records the responses in a CSV file, which has an id column and a column named after each outcome that it " +
      "holds. Blank cells are skipped. With --tracked, each row is an event with an id of its own. Nothing is " +
      "stored if an id is unknown or already has a different response, and a second run changes nothing. Needs a " +
      "RECRUITER key or the admin key.",
  )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--dry-run", "check the file and store nothing")
    .option("--json", "print the result as JSON");
  return READER.addFlags(command).action(async (file: string, options: Options) => {
    const result = await upload(READER, file, options, importFile);
    printResult(options, result, ...describe(result, options.tracked ? "Events" : "Responses"));
  });
}

function describe(result: ImportedFile, what: string): string[] {
  const { responseCount, newCount, blankCount } = result;
  const counts = describeCounts(result, String);
  const blanks = blankCount > 0 ? ` Rows without a response: ${blankCount}.` : "";
  return newCount === null
    ? [`${what} that can be imported: ${responseCount}.${blanks} Nothing was stored.`, `Of these: ${counts}.`]
    : [`${what}: ${counts}.${blanks}`];
}
