import type { Command } from "commander";
import { type RemoteTrial, UPLOAD_TIMEOUT_MS, type UploadOptions } from "../../client/upload/batches.ts";
import { enrollFile, enrollmentsCsv, IDS_SHOWN } from "../../client/upload/enroll-file.ts";
import { fillFile } from "../../client/upload/fill-file.ts";
import { describeCounts, type ImportedFile, importFile } from "../../client/upload/import-file.ts";
import { BYTE_ORDER_MARK } from "../../files/csv-text.ts";
import { quoteAll } from "../../files/messages.ts";
import { GROUPS } from "../../files/settings.ts";
import type { Table } from "../../files/table/table.ts";
import { CsvReader } from "../csv-reader.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { print, printResult } from "../terminal.ts";

type Options = TrialOptions & UploadOptions;

const ENROLL_READER = new CsvReader({ "Subjects:": GROUPS.subjects });

const IMPORT_READER = new CsvReader({
  "Outcomes:": [...GROUPS.values, ...GROUPS.coding],
  "With --tracked:": GROUPS.events,
});

export function enrollCommand(): Command {
  const command = trialCommand(
    "enroll",
    "enroll the subjects in a CSV file, and print their arms",
    "Enrolls the subjects in a CSV file, in its order, and prints each one's arm as CSV. The file has an id " +
      "column and a column named after each of the trial's covariates, and in a cluster trial a cluster column. Nothing is stored unless every row is " +
      "acceptable, and a second run prints the same arms. Needs a RECRUITER key or the admin key.",
  )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--dry-run", "check the file, list who is new, and store nothing")
    .option("--json", "print the result as JSON");
  return ENROLL_READER.addFlags(command).action(enroll);
}

async function enroll(file: string, options: Options): Promise<void> {
  const result = await upload(ENROLL_READER, file, options, enrollFile);
  const { subjectCount, newCount, newIds, enrollments } = result;
  const counts = `${newCount} new, ${subjectCount - newCount} already enrolled`;
  if (options.json || options.dryRun) {
    const list = newCount > 0 ? [`New: ${quoteAll(newIds, IDS_SHOWN)}.`] : [];
    return printResult(options, result, `The file can be enrolled: ${counts}. Nothing was stored.`, ...list);
  }
  const csv = enrollmentsCsv(enrollments);
  // Excel needs the mark only beyond ASCII, and scripts that read this output have never had to skip one.
  await print([/\P{ASCII}/u.test(csv) ? BYTE_ORDER_MARK + csv : csv]);
  console.error(`Subjects: ${counts}.`);
}

export function fillCovariatesCommand(): Command {
  const reader = new CsvReader({ "Subjects:": ["id", "column"] });
  const command = trialCommand(
    "fill-covariates",
    "give enrolled subjects their values of a covariate that was added later",
    "Reads a CSV file with an id column and a column named after a covariate that `amend` added. Blank cells are " +
      "skipped, and nothing is stored unless every row is acceptable. Needs a RECRUITER key or the admin key.",
  )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--reason <text>", "where the values come from; kept in the log")
    .option("--dry-run", "check the file and store nothing")
    .option("--json", "print the result as JSON");
  return reader.addFlags(command).action(async (file: string, options: Options) => {
    const result = await upload(reader, file, options, fillFile);
    const counts = `Subjects with new values: ${result.changedCount} of ${result.subjectCount}.`;
    printResult(options, result, options.dryRun ? `${counts} Nothing was stored.` : counts);
  });
}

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
  return IMPORT_READER.addFlags(command).action(async (file: string, options: Options) => {
    const result = await upload(IMPORT_READER, file, options, importFile);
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

/** Sends a file to a trial with `send`, and prints what the reader assumed. */
function upload<Result>(
  reader: CsvReader,
  file: string,
  options: TrialOptions & UploadOptions,
  send: (remote: RemoteTrial, table: Table, options: UploadOptions) => Promise<Result>,
): Promise<Result> {
  return reader.read(file, options, async (table) => {
    const remote = await openTrial({ ...options, timeoutMs: UPLOAD_TIMEOUT_MS }, ["RECRUITER"]);
    const result = await send(remote, table, options);
    reader.printNotes(table.notes);
    return result;
  });
}
