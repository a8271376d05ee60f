import { dirname, join, parse } from "node:path";
import type { Command } from "commander";
import { buildReport } from "../../client/report/index.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { writeWhole } from "../terminal.ts";

interface Options extends TrialOptions {
  output: string;
  subjects: boolean;
}

export function reportCommand(): Command {
  return trialCommand(
    "report",
    "write a trial's report as one HTML file, with its data and an R script",
    "Writes a printable report of a trial: the CONSORT flow diagram, Table 1, every outcome by arm, warnings, " +
      "amendments, methods and references. The data and an R script that checks the results are inside the " +
      "file, and are also written beside it. Needs an ANALYST key or the admin key.",
  )
    .option("-o, --output <file>", "the HTML file", "report.html")
    .option("--no-subjects", "keep the data and changes to single subjects out of the HTML file, for sharing")
    .action(async (options: Options) => {
      const { output, subjects } = options;
      const { client, trialId } = await openTrial(options, ["ANALYST"]);
      const name = parse(output).name;
      const { page, data, script, notices } = await buildReport(client, trialId, { name, subjects });
      const beside = [data, script].map(({ name, text }) => [join(dirname(output), name), text]);
      for (const [file, text] of [[output, page], ...beside]) {
        await writeWhole([text], file);
        console.log(`Wrote ${file}`);
      }
      for (const notice of notices) console.error(`Note: ${notice}`);
    });
}
