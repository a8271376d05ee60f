import { distance } from "fastest-levenshtein";
import type { CovariateInput } from "../../core/covariates/covariates.ts";
import { TRIAL_LIMITS } from "../../core/limits.ts";
import { quote } from "../../core/text/names.ts";
import { isFormulaError, isPlaceholder } from "../../core/text/stand-ins.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import type { CovariateCell } from "../cells/covariates.ts";
import { withoutCodes } from "../cells/missing-codes.ts";
import { readMeasurements } from "../cells/numbers.ts";
import { type Message, pass, say } from "../messages.ts";
import type { FileProblems } from "../problems.ts";
import type { Column, Table } from "../table/table.ts";
import { countLabels, type Label, labelKey, looksNumeric } from "../table/values.ts";

export type InferredCovariate = { covariate: CovariateInput; cells: CovariateCell[] } | { unusable: Message };

const NUMBER_WITH_UNIT = /^[$€£¥]? ?-?\d[\d.,]* ?(%|[$€£¥]|\p{L}{1,5})?$/u;
/** More distinct numbers than this are measurements, whatever else is in the column. */
const MOST_CODES = 10;

/** Declares a covariate from its column, or says why the column cannot be one. */
export function inferCovariate(
  table: Table,
  written: Column,
  forced: "NUMERIC" | "CATEGORICAL" | undefined,
  problems: FileProblems,
): InferredCovariate {
  const column = withoutCodes(table, written);
  const { name } = column;
  const cells = column.cells.map((cell) => (isMissing(cell) ? null : cell));
  const labels = countLabels(cells);
  const distinct = [...labels.values()];
  const present = distinct.reduce((sum, { count }) => sum + count, 0);
  const required = present === cells.length;
  if (labels.size < 2) return { unusable: labels.size === 0 ? "it is empty" : "it has only one value" };

  if (forced === "NUMERIC" || (forced === undefined && holdsNumbers(distinct, present))) {
    const before = problems.list.length;
    const numbers = readMeasurements(table, column, problems);
    const firstBad = problems.list[before];
    const isWord = firstBad && !looksNumeric(column.cells[column.rows.indexOf(firstBad.row ?? 0)]);
    if (isWord && forced === undefined && labels.size <= MOST_CODES)
      firstBad.message = say`${firstBad.message} If the column holds categories,
        ${pass("categorical", name)}.`;
    return { covariate: { name, type: "NUMERIC", required }, cells: numbers };
  }
  if (forced === undefined) {
    if (distinct.every(({ text }) => parseBoolean(text) !== null)) {
      return { covariate: { name, type: "BOOLEAN", required }, cells };
    }
    if (labels.size > Math.min(TRIAL_LIMITS.levels, Math.max(2, present / 2))) {
      return { unusable: `its ${labels.size} different values look like ids, dates or free text` };
    }
    reportTypos(column, distinct, problems);
    reportStandIns(column, distinct, problems);
  }
  return {
    covariate: { name, type: "CATEGORICAL", levels: distinct.map(({ text }) => text).sort(), required },
    cells: cells.map((cell) => (cell === null ? null : (labels.get(labelKey(cell))?.text ?? cell))),
  };
}

/** Also true of a column of numbers with typos or units, which must be refused rather than read as categories. */
function holdsNumbers(labels: Label[], present: number): boolean {
  const numbers = labels.filter(({ text }) => looksNumeric(text));
  const withUnits = labels.filter(({ text }) => NUMBER_WITH_UNIT.test(text));
  return (
    numbers.reduce((sum, { count }) => sum + count, 0) >= present / 2 ||
    Math.max(numbers.length, withUnits.length) > Math.max(MOST_CODES, labels.length / 2)
  );
}

/** As a level, a template that was never filled in would pass for an answer. */
function reportStandIns(column: Column, labels: Label[], problems: FileProblems): void {
  for (const { text, firstIndex } of labels) {
    if (!isPlaceholder(text) && !isFormulaError(text)) continue;
    const message = say`${quote(text)} is a placeholder or a failed formula, not a value. Correct it, or
      ${pass("missing", text)}.`;
    problems.inCell(column, firstIndex, message);
  }
}

/** A level that occurs once, a keystroke away from a common one. Numbered levels are that close by nature. */
function reportTypos(column: Column, labels: Label[], problems: FileProblems): void {
  const common = labels.filter(({ text, count }) => count > 2 && text.length > 1);
  const letters = (text: string): string => labelKey(text.normalize("NFKC"));
  const digits = (text: string): string => letters(text).replace(/\D/g, "");
  for (const rare of labels.filter(({ count }) => count === 1)) {
    const near = common.find(
      ({ text }) =>
        Math.max(text.length, rare.text.length) > 2 &&
        digits(text) === digits(rare.text) &&
        distance(letters(text), letters(rare.text)) <= 1,
    );
    if (!near) continue;
    const message = say`${quote(rare.text)} occurs once and resembles ${quote(near.text)}. Correct it, or
      ${pass("categorical", column.name)} to keep both.`;
    problems.inCell(column, rare.firstIndex, message);
  }
}
