import { dirname, join, parse } from "node:path";
import type { Command } from "commander";
import { buildReport } from "../../client/report/index.ts";
import { bySetting, settingsOf } from "../../core/analysis/measures/index.ts";
import { MEASURES, type MeasureChoice } from "../../core/analysis/types.ts";
import { choice, decimal } from "../options.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { writeWhole } from "../terminal.ts";

interface Options extends TrialOptions, MeasureChoice {
  output: string;
  subjects: boolean;
}

export function reportCommand(): Command {
  const command = trialCommand(
    "report",
    "write a trial's report as one HTML file, with its data and an R script",
    "Writes a printable report of a trial: the CONSORT flow diagram, Table 1, every outcome by arm, warnings, " +
      "amendments, methods and references. The data and an R script that checks the results are inside the " +
      "file, and are also written beside it. Needs an ANALYST key or the admin key.",
  )
    .option("-o, --output <file>", "the HTML file", "report.html")
    .option("--no-subjects", "keep the data and changes to single subjects out of the HTML file, for sharing")
    .option("--measure <name>", `for each outcome that it suits: ${MEASURES.join(", ")}`, choice(MEASURES));
  for (const { name, about } of settingsOf()) command.option(`--${name} <number>`, about, decimal);
  return command.action(async (options: Options) => {
    const { output, subjects, measure } = options;
    const { client, trialId } = await openTrial(options, ["ANALYST"]);
    const asked = { name: parse(output).name, subjects, measure, ...bySetting(({ name }) => options[name]) };
    const { page, data, script, notices } = await buildReport(client, trialId, asked);
    const beside = [data, script].map(({ name, text }) => [join(dirname(output), name), text]);
    for (const [file, text] of [[output, page], ...beside]) {
      await writeWhole([text], file);
      console.log(`Wrote ${file}`);
    }
    for (const notice of notices) console.error(`Note: ${notice}`);
  });
}
