import { armPredictors } from "../inference/diagnostics/arm-predictors.ts";
import type { Experiment } from "../inference/types.ts";
import { finish } from "../math/work.ts";
import { fileError, quoteAll, shellWord } from "./file-problems.ts";

/**
 * A file's columns are covariates by default, also those that record what each arm was shown. Adjusting for
 * one of them takes the effect out of the estimate, so here it is an error where the API only warns.
 */
export function refuseArmCopies(file: string, experiment: Experiment): void {
  const names = finish(armPredictors(experiment));
  if (names.length === 0) return;
  const [subject, pronoun] = names.length === 1 ? ["column", "it"] : ["columns", "them"];
  throw fileError(
    file,
    `The arm can be told from ${subject} ${quoteAll(names)}, by value or by being missing. That points to ` +
      `something recorded after assignment, and adjusting for it hides the effect. Leave ${pronoun} out with ` +
      `${names.map((name) => `--ignore ${shellWord(name)}`).join(" ")}, or name those measured beforehand with --covariates.` +
      (experiment.arms.length > 3 && !experiment.factors
        ? " If the arms are their combinations, pass --factors in place of --arm."
        : ""),
  );
}
