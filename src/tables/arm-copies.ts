import { FlymatchError } from "../errors.ts";
import { armPredictors } from "../inference/diagnostics/arm-predictors.ts";
import { experimentFromRows } from "../inference/experiment-from-rows.ts";
import { finish } from "../math/work.ts";
import { fileError, quoteAll, shellWord } from "./file-problems.ts";
import type { Study } from "./study.ts";

/**
 * A file's columns are covariates by default, also those that record what each arm was shown. Adjusting for
 * one of them takes the effect out of the estimate, so here it is an error where the API only warns.
 */
export function refuseArmCopies(study: Study<boolean | null>): void {
  const names = findArmCopies(study);
  if (names.length === 0) return;
  const [subject, pronoun] = names.length === 1 ? ["column", "it"] : ["columns", "them"];
  throw fileError(
    study.file,
    `The arm can be told from ${subject} ${quoteAll(names)}, by value or by being missing. That points to ` +
      `something recorded after assignment, and adjusting for it hides the effect. Leave ${pronoun} out with ` +
      `${names.map((name) => `--ignore ${shellWord(name)}`).join(" ")}, or name those measured beforehand with --covariates.`,
  );
}

function findArmCopies({ covariates, subjects }: Study<boolean | null>): string[] {
  if (covariates.length === 0) return [];
  const unpaired = subjects.map((subject) => ({ ...subject, treated: subject.treated === true, pair: null }));
  try {
    return finish(
      armPredictors(experimentFromRows({ design: { kind: "BERNOULLI" }, covariates, subjects: unpaired })),
    );
  } catch (error) {
    // Each command meets the same error when it builds its own experiment, and words it for its options.
    if (error instanceof FlymatchError) return [];
    throw error;
  }
}
