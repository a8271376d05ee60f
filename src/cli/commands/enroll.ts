import { Command } from "commander";
import type { ReadOptions } from "../../tables/options.ts";
import { type EnrollOptions, enrollFile, enrollmentsCsv } from "../../tables/upload/enroll-file.ts";
import { addReadOptions } from "../files/options.ts";
import { printNotes, readTable } from "../files/read.ts";
import { addTrialOptions, openTrial, type TrialOptions } from "../remote/connect.ts";
import { print } from "../remote/print.ts";
import { jsonText } from "../terminal.ts";

interface Options extends TrialOptions, EnrollOptions, ReadOptions {
  json?: boolean;
}

export function enrollCommand(): Command {
  const command = new Command("enroll")
    .summary("enroll the subjects in a CSV file, and print their arms")
    .description(
      "Enrolls the subjects in a CSV file, in its order, and prints each one's arm as CSV. The file has an id " +
        "column and a column named after each of the trial's covariates. Nothing is stored unless every row is " +
        "acceptable, and a second run prints the same arms. Needs a RECRUITER key or the admin key.",
    )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--id <column>", "participant ids (default: id, participant_id, PROLIFIC_PID, …)")
    .option(
      "--keep-enrolled",
      "accept ids that are already enrolled with other covariates; the first ones stand",
    )
    .option("--dry-run", "check the file and store nothing")
    .option("--json", "print the result as JSON");
  return addReadOptions(addTrialOptions(command)).action(enroll);
}

async function enroll(file: string, options: Options): Promise<void> {
  const table = await readTable(file, options);
  const result = await enrollFile(await openTrial(options, ["RECRUITER"]), table, options);
  const { subjectCount, newCount, enrollments } = result;
  printNotes(table.notes);
  const counts = `${newCount} new, ${subjectCount - newCount} already enrolled`;
  if (options.json) {
    console.log(jsonText(result));
  } else if (options.dryRun) {
    console.log(`The file can be enrolled: ${counts}. Nothing was stored.`);
  } else {
    await print([enrollmentsCsv(enrollments)]);
    console.error(`Subjects: ${counts}.`);
  }
}
