import { nameKey } from "../client/column-names.ts";
import { isMissing, parseBoolean } from "../design/parse-value.ts";
import { isPlaceholder } from "../design/stand-ins.ts";
import { quote } from "../design/text.ts";
import { Problems } from "../errors.ts";
import { fileError, place, quoteAll, shellWord, throwIfAny } from "./file-problems.ts";
import { countLabels, type Label, labelKey } from "./labels.ts";
import { isCode } from "./missing-codes.ts";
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

/** An extra label in this many rows is an arm, and in fewer a slip. */
const SMALLEST_ARM = 3;

/** Each row's arm as written, or "" if it has none. `NA` or `null` is an arm's name only where one is lacking. */
export function armCells(column: Column): string[] {
  const cells = column.cells.map((cell) => (isCode(column, cell) || isPlaceholder(cell) ? "" : cell));
  const named = countLabels(cells.map((cell) => (isMissing(cell) ? null : cell)));
  return named.size < 2 ? cells : cells.map((cell) => (isMissing(cell) ? "" : cell));
}

/** `declared` are an export's own labels, control first. */
export function readArms(table: Table, column: Column, treatment?: string, declared?: string[]): Arms {
  const caseMatters = declared !== undefined && labelKey(declared[0]) === labelKey(declared[1]);
  const key = caseMatters ? (label: string): string => label : labelKey;
  const cells = declared ? column.cells : armCells(column);
  const found = [...countLabels(cells.map((cell) => cell || null)).values()];
  if (!declared) refuseUnlessTwo(table, column, found);
  const two = declared ?? found.slice(0, 2).map(({ text }) => text);
  const keys = two.map(key);

  const problems = new Problems();
  cells.forEach((cell, index) => {
    if (keys.includes(key(cell))) return;
    const cause =
      cell === ""
        ? `The arm is missing. If this person was never assigned, leave the row out with --where ${shellWord(`${column.name}!=${column.cells[index]}`)}.`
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
    treated: cells.map((cell) => key(cell) === keys[position]),
  };
}

function refuseUnlessTwo(table: Table, { name }: Column, found: Label[]): void {
  if (found.length === 0) {
    const advice =
      "If the file has a row per visit, copy each participant's arm into the row with the response.";
    throw fileError(table.file, `Column ${quote(name)} is empty in the rows that were read. ${advice}`);
  }
  const arms = found.filter(({ count }) => count >= SMALLEST_ARM).map(({ text }) => text);
  if (arms.length <= 2) return;
  const control = arms.find((arm) => CONTROL.test(labelKey(arm))) ?? arms[0];
  const example = shellWord(`${name}=${control},${arms.find((arm) => arm !== control)}`);
  throw fileError(
    table.file,
    `Column ${quote(name)} has ${arms.length} arms, ${quoteAll(arms.toSorted(), 10)}, and flymatch compares two at a ` +
      `time. Pick two, as with --where ${example}. P-values are not adjusted for making several comparisons. ` +
      "If a label means that no arm was assigned, name it with --missing.",
  );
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
