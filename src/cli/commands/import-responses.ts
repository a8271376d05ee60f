import { Command } from "commander";
import type { ReadOptions } from "../../tables/options.ts";
import { addReadOptions } from "../files/options.ts";
import { printNotes, readTable } from "../files/read.ts";
import { addTrialOptions, openTrial, type TrialOptions } from "../remote/connect.ts";
import { type ImportedFile, type ImportOptions, importFile } from "../remote/import-file.ts";

interface Options extends TrialOptions, ImportOptions, ReadOptions {
  json?: boolean;
}

export function importResponsesCommand(): Command {
  const command = new Command("import-responses")
    .summary("record the responses in a CSV file")
    .description(
      "Records the responses in a CSV file, which has an id column and a response column. Rows without a " +
        "response are skipped. Nothing is stored if an id is unknown or already has a different response, and a " +
        "second run changes nothing. Needs a RECRUITER key or the admin key.",
    )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--id <column>", "participant ids (default: id, participant_id, PROLIFIC_PID, …)")
    .option("--response <column>", "responses (default: response, y, outcome or value)")
    .option("--dry-run", "check the file and store nothing")
    .option("--json", "print the result as JSON");
  return addReadOptions(addTrialOptions(command)).action(async (file: string, options: Options) => {
    const table = await readTable(file, options);
    const result = await importFile(await openTrial(options, ["RECRUITER"]), table, options);
    printNotes(table.notes);
    console.log(options.json ? JSON.stringify(result, null, 2) : describe(result));
  });
}

function describe({ responseCount, newCount, blankCount }: ImportedFile): string {
  const blanks = blankCount > 0 ? ` Rows without a response: ${blankCount}.` : "";
  return newCount === null
    ? `Responses that can be imported: ${responseCount}.${blanks} Nothing was stored.`
    : `Responses: ${newCount} new, ${responseCount - newCount} already recorded.${blanks}`;
}
