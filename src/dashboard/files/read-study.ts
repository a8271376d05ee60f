import type { CovariateInput } from "../../design/types.ts";
import { readExportedTrial } from "../../tables/exported-trial.ts";
import type { StudyOptions } from "../../tables/options.ts";
import { findRoles } from "../../tables/roles.ts";
import type { Study } from "../../tables/study.ts";
import { type Column, parseTable, type Table } from "../../tables/table.ts";
import { count, counted, NOTHING } from "../../wording/numbers.ts";
import type { ChosenFile, Reading } from "./csv-file.tsx";

/** Each is named after the option of `StudyOptions` that it sets. */
export const STUDY_USES = {
  response: "Outcome",
  arm: "Arm",
  id: "Id",
  numeric: "Covariate: number",
  categorical: "Covariate: category",
  ignore: "Leave out",
};

export type StudyFile = ChosenFile<keyof typeof STUDY_USES>;

/** Reads a chosen file with `studyFromTable` or `pilotFromTable`. The study is null if there is an error. */
export function readStudy(
  { name, bytes, uses }: StudyFile,
  settings: StudyOptions,
  read: (table: Table, options: StudyOptions) => Study,
): Reading & { study: Study | null } {
  const all = (use: keyof typeof STUDY_USES): string[] | undefined => {
    const columns = [...uses].flatMap(([column, own]) => (own === use ? column : []));
    return columns.length > 0 ? columns : undefined;
  };
  let table: Table | null = null;
  try {
    table = parseTable(bytes, name, settings);
    const [response, arm, id] = (["response", "arm", "id"] as const).map((use) => {
      const [column, another] = all(use) ?? [];
      if (another === undefined) return column;
      throw new Error(`“${column}” and “${another}” are both marked as ${STUDY_USES[use]}. Choose one.`);
    });
    const lists = { numeric: all("numeric"), categorical: all("categorical"), ignore: all("ignore") };
    const options = { ...settings, ...lists, response, arm, id };
    const study = read(table, options);
    const notes = [...study.notes, ...study.warnings.map(({ message }) => message)];
    return { table, study, notes, describe: describer(table, options, study) };
  } catch (error) {
    return { table, study: null, notes: [], describe: () => NOTHING, error };
  }
}

function describer(table: Table, options: StudyOptions, study: Study): (column: Column) => string {
  const roles = findRoles(table, options, readExportedTrial(table));
  return (column) => {
    const outcome = roles.outcomes.findIndex(({ value }) => value === column);
    if (outcome >= 0) {
      const missing = study.subjects.filter(({ observations }) => observations[outcome] === null).length;
      const kind = study.outcomes[outcome].type === "BINARY" ? "yes or no" : study.outcomes[outcome].type;
      return `Outcome: ${kind.toLowerCase().replaceAll("_", " ")}${missingNote(missing)}`;
    }
    if (roles.arms.some((arm) => arm.column === column)) return `Arm: ${study.arms.join(", ")}`;
    if (roles.id === column) return "Id";
    const covariate = study.covariates.find(({ name }) => name === column.name);
    if (covariate === undefined) return roles.block === column ? "Match" : "Not used";
    const missing = study.subjects.filter(({ covariates }) => covariates[covariate.name] == null).length;
    return `Covariate: ${kindOf(covariate)}${missingNote(missing)}`;
  };
}

function kindOf({ type, levels }: CovariateInput): string {
  if (type === "CATEGORICAL") return counted(levels?.length ?? 0, "level");
  return type === "BOOLEAN" ? "yes or no" : "number";
}

function missingNote(missing: number): string {
  return missing > 0 ? ` (${count(missing)} missing)` : "";
}
