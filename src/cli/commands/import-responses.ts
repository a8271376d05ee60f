import { Command, Option } from "commander";
import {
  describeCounts,
  type ImportedFile,
  type ImportOptions,
  importFile,
} from "../../client/upload/import-file.ts";
import { UPLOAD_TIMEOUT_MS } from "../../client/upload/remote-trial.ts";
import type { ReadOptions } from "../../files/settings.ts";
import { SAME_DAY } from "../../files/upload/event-times.ts";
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
    .option("--column <outcome=column>", "where an outcome's column has another name; repeatable", collect)
    .option("--tracked", "each row is an event that adds to a tracked outcome")
    .option("--dry-run", "check the file and store nothing")
    .option("--json", "print the result as JSON");
  addTrialOptions(addCompanionOptions(command))
    .optionsGroup("With --tracked:")
    .option("--event-id <column>", "(default: event_id, transaction_id or order_id)")
    .option("--count", "each event adds 1, whatever the file's values")
    .option("--sum-repeats", "add up rows that share an event's id, such as an order's line items")
    .option("--count-once", "such rows each hold the whole event's value")
    .option(
      "--at <column>",
      "when it happened; before enrollment it does not count (default: timestamp, date, created_at, …)",
    )
    .option("--time-zone <zone>", "of times that name none, such as Europe/Berlin or -05:00")
    .addOption(
      new Option("--same-day <choice>", "for a date alone, on the day of enrollment").choices(SAME_DAY),
    )
    .option("--ignore-times", "count every event, whenever it happened");
  return addReadOptions(command).action(async (file: string, options: Options) => {
    const table = await readTable(file, options);
    const remote = await openTrial({ ...options, timeoutMs: UPLOAD_TIMEOUT_MS }, ["RECRUITER"]);
    const result = await importFile(remote, table, options);
    printNotes(table.notes);
    console.log(
      options.json
        ? JSON.stringify(result, null, 2)
        : describe(result, options.tracked ? "Events" : "Responses"),
    );
  });
}

function describe(result: ImportedFile, what: string): string {
  const { responseCount, newCount, blankCount } = result;
  const counts = describeCounts(result, String);
  const blanks = blankCount > 0 ? ` Rows without a response: ${blankCount}.` : "";
  return newCount === null
    ? `${what} that can be imported: ${responseCount}.${blanks} Nothing was stored.\nOf these: ${counts}.`
    : `${what}: ${counts}.${blanks}`;
}
