import { Command } from "commander";
import { DEFAULT_DRAWS, DEFAULT_LEVEL } from "../../core/analysis/arguments.ts";
import { finish } from "../../core/math/work.ts";
import { type AnalysisOptions, analyzeStudy } from "../../files/analysis/analyze-study.ts";
import { GROUPS } from "../../files/settings.ts";
import { studyFromTable } from "../../files/study/read.ts";
import { describeAnalysis } from "../analyze/describe-analysis.ts";
import { CsvReader, STUDY_SECTION } from "../csv-reader.ts";
import { atLeast, decimal } from "../options.ts";
import { jsonText } from "../terminal.ts";

interface Options extends AnalysisOptions {
  json?: boolean;
}

const READER = new CsvReader({
  "How arms were assigned:": GROUPS.design,
  "What to estimate (default: every arm against the reference; --treatment picks one):": [
    ...GROUPS.questions,
    "contrast",
    "nullEffect",
  ],
  "Arms:": GROUPS.arms,
  "Outcomes (with several, write a setting as outcome=value, and repeat it):": [
    ...GROUPS.outcomes,
    ...GROUPS.coding,
  ],
  ...STUDY_SECTION,
});

export function analyzeCommand(): Command {
  const command = new Command("analyze")
    .summary("estimate the effects in a finished experiment, from a CSV file")
    .description(
      "Estimates the effect of each arm on each outcome in a finished experiment. Runs locally and needs no server. " +
        "The file has a row per subject, in order of arrival. A file from `flymatch export subjects` needs no options.",
    )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--level <share>", "of the intervals", decimal, DEFAULT_LEVEL)

    .option("--draws <count>", "of the randomization test; 0 skips it", atLeast(0), DEFAULT_DRAWS)
    .option("--resamples <count>", "of the bootstrap; 0 skips it", atLeast(0), DEFAULT_DRAWS)
    .option("--seed <text>", "of the draws and resamples (default: the server's)")
    .option("--json", "print the result as JSON");
  return READER.addFlags(command).action(analyze);
}

async function analyze(file: string, options: Options): Promise<void> {
  const analysis = await READER.read(file, options, (table) => {
    const study = studyFromTable(table, options);
    READER.printNotes(study.notes);
    return finish(analyzeStudy(study, { ...options, brief: !options.json, wording: READER.wording }));
  });
  console.log(options.json ? jsonText(analysis) : describeAnalysis(analysis));
}
