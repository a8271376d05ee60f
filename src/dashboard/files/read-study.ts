import type { CovariateInput } from "../../core/covariates/covariates.ts";
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { count, counted } from "../../core/text/numbers.ts";
import { GROUPS } from "../../files/settings.ts";
import { readExportedTrial } from "../../files/study/exported-trial.ts";
import { findRoles } from "../../files/study/roles.ts";
import { notesOf, type Study } from "../../files/study/study.ts";
import type { Column, Table } from "../../files/table/table.ts";
import { type ChosenFile, type Controls, type Reading, readFile } from "./read-file.ts";

const { roles, covariates, rows, format, arms, outcomes, coding } = GROUPS;
export const STUDY_CONTROLS: Controls = {
  settings: [...roles, "block", ...rows, ...format, ...arms, ...covariates, ...outcomes, ...coding],
};

/** Reads a chosen file with `studyFromTable` or `pilotFromTable`. There is no study if there is an error. */
export function readStudy(file: ChosenFile, read: (table: Table) => Study): Reading & { study?: Study } {
  return readFile(file, (table) => {
    const study = read(table);
    return { study, notes: notesOf(study), describe: describer(table, study) };
  });
}

function describer(table: Table, study: Study): (column: Column) => string {
  const roles = findRoles(table, readExportedTrial(table));
  return (column) => {
    const outcome = roles.outcomes.findIndex(({ value }) => value === column);
    if (outcome >= 0) {
      const missing = study.subjects.filter(({ observations }) => observations[outcome] === null).length;
      const { type } = study.outcomes[outcome];
      const kind = kindOf(type).values === "yesNo" ? kindOf(type).words.label : type;
      return `Outcome: ${kind.toLowerCase().replaceAll("_", " ")}${missingNote(missing)}`;
    }
    if (roles.arms.some((arm) => arm.column === column)) return `Arm: ${study.arms.join(", ")}`;
    if (roles.frequency === column) return "Number of subjects";
    if (roles.cluster === column) return counted(new Set(column.cells).size, "cluster");
    if (roles.phase === column) return counted(study.phases?.length ?? 0, "phase");
    if (roles.id === column) return "Id";
    const covariate = study.covariates.find(({ name }) => name === column.name);
    if (roles.block === column) return roles.arePairs ? "Matched pair" : "Block";
    if (roles.outcomes.some(({ exposure }) => exposure === column)) return "Exposure";
    if (roles.taken.includes(column)) return "Censoring";
    if (covariate === undefined) return "Not used";
    const missing = study.subjects.filter(({ covariates }) => covariates[covariate.name] == null).length;
    return `Covariate: ${covariateText(covariate)}${missingNote(missing)}`;
  };
}

function covariateText({ type, levels }: CovariateInput): string {
  if (type === "CATEGORICAL") return counted(levels?.length ?? 0, "level");
  return type === "BOOLEAN" ? "yes or no" : "number";
}

function missingNote(missing: number): string {
  return missing > 0 ? ` (${count(missing)} missing)` : "";
}
