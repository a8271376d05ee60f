import { Command } from "commander";
import type { ReadOptions } from "../../tables/options.ts";
import { type ImportedFile, type ImportOptions, importFile } from "../../tables/upload/import-file.ts";
import { addCompanionOptions, addReadOptions, collect } from "../files/options.ts";
import { printNotes, readTable } from "../files/read.ts";
import { addTrialOptions, openTrial, type TrialOptions } from "../remote/connect.ts";

interface Options extends TrialOptions, ImportOptions, ReadOptions {
  json?: boolean;
}

export function importResponsesCommand(): Command {
  const command = new Command("import-responses")
    .summary("record the responses or tracked events in a CSV file")
    .description(
      "Records the responses in a CSV file, which has an id column and a column named after each outcome that it " +
        "holds. Blank cells are skipped. With --tracked, each row is an event with an id of its own. Nothing is " +
        "stored if an id is unknown or already has a different response, and a second run changes nothing. Needs a " +
        "RECRUITER key or the admin key.",
    )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--id <column>", "participant ids (default: id, participant_id, PROLIFIC_PID, …)")
    .option(
      "--outcomes, --outcome <names>",
      "the trial's outcomes to import (default: all that the file names)",
      collect,
    )
    .option(
      "--response <column>",
      "the values of one outcome (default: its name, response, y, outcome or value)",
    )
    .option("--tracked", "each row is an event that adds to a tracked outcome")
    .option("--event-id <column>", "with --tracked (default: event_id, transaction_id or order_id)")
    .option("--count", "with --tracked: each event adds 1, whatever the file's values")
    .option("--dry-run", "check the file and store nothing")
    .option("--json", "print the result as JSON");
  return addReadOptions(addTrialOptions(addCompanionOptions(command))).action(
    async (file: string, options: Options) => {
      const table = await readTable(file, options);
      const result = await importFile(await openTrial(options, ["RECRUITER"]), table, options);
      printNotes(table.notes);
      console.log(
        options.json
          ? JSON.stringify(result, null, 2)
          : describe(result, options.tracked ? "Events" : "Responses"),
      );
    },
  );
}

function describe({ responseCount, newCount, blankCount }: ImportedFile, what: string): string {
  const blanks = blankCount > 0 ? ` Rows without a response: ${blankCount}.` : "";
  return newCount === null
    ? `${what} that can be imported: ${responseCount}.${blanks} Nothing was stored.`
    : `${what}: ${newCount} new, ${responseCount - newCount} already recorded.${blanks}`;
}
