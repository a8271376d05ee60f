import { Command } from "commander";
import { DEFAULT_DRAWS, DEFAULT_LEVEL } from "../../core/analysis/arguments.ts";
import { DEFAULT_ESTIMATOR, ESTIMATORS, MEASURES } from "../../core/analysis/types.ts";
import { DESIGN_KINDS } from "../../core/designs/types.ts";
import { finish } from "../../core/math/work.ts";
import { type AnalysisOptions, analyzeStudy, optionsForReading } from "../../files/analysis/analyze-study.ts";
import type { StudyOptions } from "../../files/settings.ts";
import { describeAnalysis } from "../analyze/describe-analysis.ts";
import {
  addArmOptions,
  addOutcomeOptions,
  addStudyOptions,
  collect,
  parseBlockSizes,
  parseWeights,
} from "../files/options.ts";
import { printNotes, readStudy } from "../files/read.ts";
import { atLeast, choice, decimal } from "../simulations/options.ts";
import { jsonText } from "../terminal.ts";

interface Options extends AnalysisOptions, StudyOptions {
  json?: boolean;
}

export function analyzeCommand(): Command {
  const command = new Command("analyze")
    .summary("estimate the effects in a finished experiment, from a CSV file")
    .description(
      "Estimates the effect of each arm on each outcome in a finished experiment. Runs locally and needs no server. " +
        "The file has a row per subject, in order of arrival. A file from `flymatch export subjects` needs no options.",
    )
    .argument("<file>", "CSV file, or - for standard input")
    .option("--design <kind>", `how arms were assigned: ${DESIGN_KINDS.join(", ")}`, choice(DESIGN_KINDS))
    .option("--block <column>", "labels shared by the members of a block or of a match of any size")
    .option(
      "--block-size <count>",
      "of BCRD or PERMUTED_BLOCKS (default: one block of each stratum)",
      atLeast(2),
    )
    .option("--block-sizes <counts>", "of PERMUTED_BLOCKS, if they varied", parseBlockSizes)
    .option("--coin-bias <probability>", "of EFRON or MINIMIZATION (default: 2/3 and 0.8)", decimal)
    .option(
      "--estimator <name>",
      `${ESTIMATORS.join(", ")} (default: an export's own, else ${DEFAULT_ESTIMATOR})`,
      choice(ESTIMATORS),
    )
    .option("--level <share>", "of the intervals", decimal, DEFAULT_LEVEL)
    .option("--null-effect <effect>", "the effect that p-values test against (default: no effect)", decimal)
    .option("--draws <count>", "of the randomization test; 0 skips it", atLeast(0), DEFAULT_DRAWS)
    .option("--resamples <count>", "of the bootstrap; 0 skips it", atLeast(0), DEFAULT_DRAWS)
    .option("--seed <text>", "of the draws and resamples (default: the server's)")
    .option("--json", "print the result as JSON")
    .optionsGroup("What to estimate (default: every arm against the reference; --treatment picks one):")
    .option(
      "--factor <names>",
      "these factors' main effects; --treatment and --versus are then levels",
      collect,
    )
    .option("--contrast <weights>", "one for each arm, summing to 0, such as -1,1/2,1/2", parseWeights)
    .option("--measure <name>", `${MEASURES.join(", ")}; or outcome=name, repeatable`, collect)
    .option("--subgroups <covariates>", "also the effect within each level of these", collect);
  return addStudyOptions(addOutcomeOptions(addArmOptions(command))).action(analyze);
}

async function analyze(file: string, options: Options): Promise<void> {
  const study = await readStudy(file, options);
  printNotes(study.notes);
  const shown = options.json ? options : optionsForReading(study, options);
  const analysis = finish(analyzeStudy(study, shown));
  console.log(options.json ? jsonText(analysis) : describeAnalysis(analysis));
}
