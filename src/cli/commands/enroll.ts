import type { Command } from "commander";
import type { UploadOptions } from "../../client/upload/batches.ts";
import { enrollFile, enrollmentsCsv } from "../../client/upload/enroll-file.ts";
import { IDS_SHOWN } from "../../client/upload/new-ids.ts";
import { BYTE_ORDER_MARK } from "../../files/csv-text.ts";
import { quoteAll } from "../../files/messages.ts";
import { GROUPS } from "../../files/settings.ts";
import { CsvReader } from "../csv-reader.ts";
import { type TrialOptions, trialCommand, upload } from "../remote.ts";
import { print, printResult } from "../terminal.ts";

type Options = TrialOptions & UploadOptions;

const READER = new CsvReader({ "Subjects:": GROUPS.subjects });

export function enrollCommand(): Command {
  const command = trialCommand(
    "enroll",
    "enroll the subjects in a CSV file, and print their arms",
    "Enrolls the subjects in a CSV file, in its order, and prints each one's arm as CSV. The file has an id " +
      "column and a column named after each of the trial's covariates. Nothing is stored unless every row is " +
      "acceptable, and a second run prints the same arms. Needs a RECRUITER key or the admin key.",
  )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--dry-run", "check the file, list who is new, and store nothing")
    .option("--json", "print the result as JSON");
  return READER.addFlags(command).action(enroll);
}

async function enroll(file: string, options: Options): Promise<void> {
  const result = await upload(READER, file, options, enrollFile);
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
