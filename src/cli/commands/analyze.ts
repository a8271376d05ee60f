import { Command } from "commander";
import { DESIGN_KINDS } from "../../design/types.ts";
import { DEFAULT_DRAWS, DEFAULT_LEVEL } from "../../inference/arguments.ts";
import { ESTIMATORS } from "../../inference/types.ts";
import type { StudyOptions } from "../../tables/options.ts";
import { type AnalysisOptions, analyzeStudy } from "../analyze/analyze-study.ts";
import { describeAnalysis } from "../analyze/describe-analysis.ts";
import { addStudyOptions } from "../files/options.ts";
import { printNotes, readStudy } from "../files/read.ts";
import { atLeast, choice, decimal } from "../simulations/options.ts";

interface Options extends AnalysisOptions, StudyOptions {
  json?: boolean;
}

export function analyzeCommand(): Command {
  const command = new Command("analyze")
    .summary("estimate the effect in a finished experiment, from a CSV file")
    .description(
      "Estimates the effect in a finished experiment. Runs locally and needs no server. The file has a row " +
        "per subject, in order of arrival. A file from `flymatch export subjects` needs no options.",
    )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--design <kind>", `how arms were assigned: ${DESIGN_KINDS.join(", ")}`, choice(DESIGN_KINDS))
    .option("--block-size <count>", "of BCRD (default: one block of all subjects)", atLeast(2))
    .option("--coin-bias <probability>", "of EFRON or MINIMIZATION (default: 2/3 and 0.8)", decimal)
    .option(
      "--estimator <name>",
      `${ESTIMATORS.join(", ")} (default: an export's own, else POOLED)`,
      choice(ESTIMATORS),
    )
    .option("--level <share>", "of the intervals", decimal, DEFAULT_LEVEL)
    .option("--null-effect <effect>", "the effect that p-values test against", decimal, 0)
    .option("--draws <count>", "of the randomization test; 0 skips it", atLeast(0), DEFAULT_DRAWS)
    .option("--resamples <count>", "of the bootstrap; 0 skips it", atLeast(0), DEFAULT_DRAWS)
    .option("--seed <text>", "of the draws and resamples (default: the server's)")
    .option("--json", "print the result as JSON");
  return addStudyOptions(command).action(async (file: string, options: Options) => {
    const study = await readStudy(file, options);
    printNotes(study.notes);
    const result = analyzeStudy(study, options);
    console.log(options.json ? JSON.stringify(result, null, 2) : describeAnalysis(result));
  });
}
