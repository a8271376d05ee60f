import { armPredictors } from "../../core/analysis/diagnostics/arm-predictors.ts";
import type { Experiment } from "../../core/analysis/types.ts";
import { finish } from "../../core/math/work.ts";
import { holdsDates } from "../cells/dates.ts";
import { fileError, quoteAll, shellWord } from "../problems.ts";
import { namedColumn } from "../table/columns.ts";
import type { Table } from "../table/table.ts";

/**
 * A file's columns are covariates by default, also those that record what each arm was shown. Adjusting for
 * one of them takes the effect out of the estimate, so here it is an error where the API only warns.
 */
export function refuseArmCopies(table: Table, experiment: Experiment, strata: readonly string[]): void {
  // Strata may well differ in their shares, as they are compared one by one.
  const names = finish(armPredictors(experiment)).filter((name) => !strata.includes(name));
  if (names.length === 0) return;
  const date = names.find((name) => holdsDates(namedColumn(table, name, "--covariates")));
  if (date !== undefined) throw fileError(table.file, changingShares(date));
  const [subject, pronoun] = names.length === 1 ? ["column", "it"] : ["columns", "them"];
  throw fileError(
    table.file,
    `The arm can be told from ${subject} ${quoteAll(names)}, by value or by being missing. That points to ` +
      `something recorded after assignment, and adjusting for it hides the effect. Leave ${pronoun} out with ` +
      `${names.map((name) => `--ignore ${shellWord(name)}`).join(" ")}, or name those measured beforehand with --covariates.` +
      (experiment.arms.length > 3 && !experiment.factors
        ? " If the arms are their combinations, pass --factors in place of --arm."
        : ""),
  );
}

/** Leaving such a date out is the usual mistake: the arms then differ by whatever changed over time. */
export function changingShares(date: string): string {
  return (
    `The arms' shares change with the date in ${quoteAll([date])}. If it is the date of assignment, keep it, or a drift over time will ` +
    `pass for an effect: pass --strata ${shellWord(date)} to compare within each date. If it came later, pass --ignore ${shellWord(date)}.`
  );
}
