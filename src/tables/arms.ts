import { nameKey } from "../client/column-names.ts";
import { parseBoolean } from "../design/parse-value.ts";
import { quote } from "../design/text.ts";
import { Problems } from "../errors.ts";
import { fileError, place, quoteAll, throwIfAny } from "./file-problems.ts";
import { countLabels, labelKey } from "./labels.ts";
import type { Column, Table } from "./table.ts";

export interface Arms {
  /** Control first. */
  labels: [string, string];
  treated: boolean[];
}

const CONTROL = /^(control|ctrl|placebo|untreated)( group| arm)?$/;
const TREATMENT = /^(treatment|treated|treat|trt|intervention|experimental)( group| arm)?$/;
/** Under these names, 1 and yes mean treated. Under `group` or `control` they could mean anything. */
const INDICATOR_NAMES = ["arm", "treated", "treatment", "treat", "w"];

/** `declared` are an export's own labels, control first. */
export function readArms(table: Table, column: Column, treatment?: string, declared?: string[]): Arms {
  const caseMatters = declared !== undefined && labelKey(declared[0]) === labelKey(declared[1]);
  const key = caseMatters ? (label: string): string => label : labelKey;
  const found = [...countLabels(column.cells.map((cell) => cell || null)).values()];
  const two = declared ?? found.slice(0, 2).map(({ text }) => text);
  const keys = two.map(key);

  const problems = new Problems();
  column.cells.forEach((cell, index) => {
    if (keys.includes(key(cell))) return;
    const cause =
      cell === ""
        ? "The arm is missing."
        : `${quote(cell)} is a third arm beside ${two.map(quote).join(" and ")}.`;
    problems.add(place(table.rows[index], column.name), cause);
  });
  throwIfAny(table.file, problems.fields);
  if (two.length < 2)
    throw fileError(table.file, `Column ${quote(column.name)} has only one arm, ${quote(two[0])}.`);

  const usual = declared ? 1 : recognizeTreatment(keys, column.name);
  const position = treatment === undefined ? usual : keys.indexOf(key(treatment));
  if (position < 0) {
    const cause =
      treatment === undefined ? "Nothing says which is the treatment" : `Neither is ${quote(treatment)}`;
    const message = `Column ${quote(column.name)} has the arms ${quoteAll(two.toSorted())}. ${cause}: name it with --treatment.`;
    throw fileError(table.file, message);
  }
  return {
    labels: [two[1 - position], two[position]],
    treated: column.cells.map((cell) => key(cell) === keys[position]),
  };
}

function recognizeTreatment(keys: string[], columnName: string): number {
  const isIndicator = INDICATOR_NAMES.includes(nameKey(columnName));
  const fits = (treatment: string, control: string): boolean =>
    (treatment === "t" && control === "c") ||
    CONTROL.test(control) ||
    TREATMENT.test(treatment) ||
    (isIndicator && parseBoolean(treatment) === true && parseBoolean(control) === false);
  const [first, second] = [fits(keys[0], keys[1]), fits(keys[1], keys[0])];
  return first === second ? -1 : Number(second);
}
