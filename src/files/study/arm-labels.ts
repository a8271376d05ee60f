import { TRIAL_LIMITS } from "../../core/limits.ts";
import { quote } from "../../core/text/names.ts";
import { isPlaceholder } from "../../core/text/stand-ins.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import { nameKey } from "../../present/column-names.ts";
import { type Message, quoteAll, say, setting } from "../messages.ts";
import { FileProblems, refusal } from "../problems.ts";
import type { Column } from "../table/table.ts";
import { countLabels, isCode, labelKey } from "../table/values.ts";

const CONTROL = /^(control|ctrl|placebo|untreated)( group| arm)?$/;
const TREATMENT = /^(treatment|treated|treat|trt|intervention|experimental)( group| arm)?$/;
/** Under these names, 1 and yes mean treated. Under `group` or `control` they could mean anything. */
const INDICATOR_NAMES = ["arm", "treated", "treatment", "treat", "w"];

/** A label beyond the first two is an arm if it is in this many rows, and in fewer a slip. */
const SMALLEST_ARM = 3;

/** Each row's arm as written, or "" if it has none. `NA` or `null` is an arm's name only where one is lacking. */
export function armCells(column: Column, declared: readonly string[] = []): string[] {
  const keys = declared.map(labelKey);
  const blankIf = (lacks: (cell: string) => boolean) => (cell: string) =>
    lacks(cell) && !keys.includes(labelKey(cell)) ? "" : cell;
  const cells = column.cells.map(blankIf((cell) => isCode(column, cell) || isPlaceholder(cell)));
  const named = countLabels(cells.map((cell) => (isMissing(cell) ? null : cell)));
  return named.size < 2 && keys.length === 0 ? cells : cells.map(blankIf(isMissing));
}

/** The arms, or a factor's levels, that a column holds, in alphabetical order. */
export function labelsIn(column: Column): string[] {
  const { name } = column;
  const found = [...countLabels(armCells(column).map((cell) => cell || null)).values()];
  if (found.length === 0)
    throw refusal`Column ${quote(name)} is empty in the rows that were read. If the file has a row per visit,
      copy each participant's arm into the row with the response.`;
  const labels = found
    .sort((a, b) => b.count - a.count)
    .filter(({ count }, rank) => rank < 2 || count >= SMALLEST_ARM)
    .map(({ text }) => text);
  if (labels.length <= TRIAL_LIMITS.arms)
    return labels.sort(new Intl.Collator("en", { numeric: true }).compare);
  throw refusal`Column ${quote(name)} has ${found.length} different values, and a trial has at most
    ${TRIAL_LIMITS.arms} arms.`;
}

/** The position among `labels` of the one that `text` spells, or −1. */
export function positionOf(labels: readonly string[], text: string): number {
  const exact = labels.indexOf(text);
  return exact >= 0 ? exact : labels.map(labelKey).indexOf(labelKey(text));
}

/** Each row's position among `labels`. `listing` is what would list a label which was taken for a slip. */
export function readPositions(column: Column, labels: string[], listing: Message): number[] {
  const problems = new FileProblems();
  const orList = say`, or list every label with ${listing}`;
  const cells = armCells(column, labels);
  const positions = new Map([...new Set(cells)].map((cell) => [cell, positionOf(labels, cell)]));
  cells.forEach((cell, index) => {
    if (positions.get(cell) !== -1) return;
    const cause =
      cell === ""
        ? say`The arm is missing. If this person was never assigned, leave the row out with
          ${setting("where", `${column.name}!=${column.cells[index]}`)}.`
        : say`${quote(cell)} is not one of ${quoteAll(labels)}. Correct it${orList}.`;
    problems.inCell(column, index, cause);
  });
  problems.throwIfAny();
  if (labels.length >= 2) return cells.map((cell) => positions.get(cell) ?? 0);
  throw refusal`Column ${quote(column.name)} has only one arm, ${quote(labels[0])}.`;
}

/** The position of the one label that is plainly the reference, or −1. In a factor, no and none are. */
export function recognizeReference(labels: readonly string[], column: Column, isFactor = false): number {
  const keys = labels.map(labelKey);
  const isIndicator = isFactor || INDICATOR_NAMES.includes(nameKey(column.name));
  const fits = (reference: string, other: string): boolean =>
    CONTROL.test(reference) ||
    (isFactor && reference === "none") ||
    (keys.length === 2 &&
      ((other === "t" && reference === "c") ||
        TREATMENT.test(other) ||
        (isIndicator && parseBoolean(other) === true && parseBoolean(reference) === false)));
  const found = [...keys.keys()].filter((at) => fits(keys[at], keys[at === 0 ? 1 : 0]));
  return found.length === 1 ? found[0] : -1;
}

export function withFirst(labels: readonly string[], position: number): string[] {
  return [labels[position], ...labels.toSpliced(position, 1)];
}
