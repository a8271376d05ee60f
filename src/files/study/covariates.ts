import { distance } from "fastest-levenshtein";
import { type CovariateInput, defineCovariates } from "../../core/covariates/covariates.ts";
import { Problems } from "../../core/errors.ts";
import { TRIAL_LIMITS } from "../../core/limits.ts";
import { quote } from "../../core/text/names.ts";
import { isFormulaError, isPlaceholder } from "../../core/text/stand-ins.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import { isErasedId } from "../../core/trial/ids.ts";
import { isExcludedHeader, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { type CovariateColumn, declaredColumns, readDeclared } from "../cells/covariates.ts";
import { DAY_MS, holdsDates, readDates } from "../cells/dates.ts";
import { hasPersonName, numbersRows } from "../cells/ids.ts";
import { readMeasurements, withoutCodes } from "../cells/numbers.ts";
import { type Message, pass, refusal, say, setting } from "../messages.ts";
import { questionOf } from "../table/platforms.ts";
import { type Column, hasUsualName, type Table } from "../table/table.ts";
import { countLabels, type Label, labelKey, looksNumeric } from "../table/values.ts";
import type { Roles } from "./roles.ts";

type InferredCovariate = CovariateColumn | { unusable: Message };

const NUMBER_WITH_UNIT = /^[$€£¥]? ?-?\d[\d.,]* ?(%|[$€£¥]|\p{L}{1,5})?$/u;
/** More distinct numbers than this are measurements, whatever else is in the column. */
const MOST_CODES = 10;

/** Covariates declared by the file's own trial definition, less those that the options leave out. */
export function declaredCovariates(
  table: Table,
  inputs: readonly CovariateInput[],
  taken: readonly Column[],
): CovariateColumn[] {
  const { options } = table;
  if (options.numeric || options.categorical || options.cutpoints) {
    throw refusal`An export declares its covariates, so ${setting("numeric")}, ${setting("categorical")} and
      ${setting("cutpoints")} do not apply.`;
  }
  const declaration = new Problems();
  const all = defineCovariates(inputs, declaration, SUBJECT_COLUMNS.definition);
  declaration.throwIfAny();
  const chosen = chosenColumns(table);
  const ignored = table.listed("ignore");
  const advice = say`Put it back; ${setting("ignore")} leaves it out of the analysis.`;
  const columns = declaredColumns(table, all, advice);
  const stranger = chosen?.find((column) => !columns.includes(column));
  if (stranger) throw refusal`${quote(stranger.name)} is not a covariate of the exported trial.`;
  const isErased = table.find(SUBJECT_COLUMNS.id)?.cells.map(isErasedId);
  return columns.flatMap((column, index) => {
    if (ignored.includes(column) || chosen?.includes(column) === false) return [];
    refuseIfTaken(column, taken);
    return [{ covariate: inputs[index], cells: readDeclared(table, column, all[index], isErased) }];
  });
}

/** The named columns, or by default every usable column that has no other role. */
export function inferredCovariates(
  table: Table,
  { taken, outcomes }: Roles,
  isPilot: boolean,
): CovariateColumn[] {
  const { options } = table;
  const ignored = table.listed("ignore");
  const numeric = table.listed("numeric");
  const cutpoints = new Map(options.cutpoints?.map((entry) => parseCutpoints(table, entry)));
  const strata = table.listed("strata");
  const categorical = [...table.listed("categorical"), ...strata.filter((column) => !cutpoints.has(column))];
  const named = chosenColumns(table);
  const chosen = named && [...new Set([...named, ...strata])];
  const isSettled = (column: Column): boolean =>
    [ignored, numeric, categorical].some((named) => named.includes(column)) || cutpoints.has(column);
  const isSpare = (column: Column): boolean =>
    !taken.includes(column) && (isSettled(column) || mayBeCovariate(table, column, outcomes));
  const columns = (chosen ?? table.columns.filter(isSpare)).filter((column) => !ignored.includes(column));
  const stray = [...numeric, ...categorical, ...cutpoints.keys()].find((column) => !columns.includes(column));
  if (stray)
    throw refusal`${quote(stray.name)} is not among the covariates. Add it to ${setting("covariates")}.`;

  return columns.flatMap((column) => {
    refuseIfTaken(column, taken);
    table.findCovariate(column.name); // Refuses a repeated name.
    const forced = categorical.includes(column)
      ? "CATEGORICAL"
      : numeric.includes(column)
        ? "NUMERIC"
        : undefined;
    const isNumeric = forced === "NUMERIC" || cutpoints.has(column);
    const inferred =
      forced !== "CATEGORICAL" && holdsDates(column)
        ? dateCovariate(table, column, { isNumeric, isChosen: Boolean(chosen), isPilot })
        : inferCovariate(table, column, forced);
    if ("covariate" in inferred) {
      return [{ ...inferred, covariate: { ...inferred.covariate, cutpoints: cutpoints.get(column) } }];
    }
    if (chosen) throw refusal`Column ${quote(column.name)} cannot be a covariate: ${inferred.unusable}.`;
    table.notes.push(notUsed(column, inferred.unusable));
    return [];
  });
}

/**
 * A few dates are categories, as any labels are, though not in a pilot, whose dates will not come again. A time
 * trend counts the days since the earliest. It must be asked for, because a date may as well be that of the outcome.
 */
function dateCovariate(
  table: Table,
  column: Column,
  { isNumeric, isChosen, isPilot }: Record<"isNumeric" | "isChosen" | "isPilot", boolean>,
): InferredCovariate {
  const { name } = column;
  const advice = say`If they were known at assignment, ${pass("numeric", name)} to adjust for a time trend`;
  if (!isNumeric) {
    const asLabels = isPilot ? null : inferCovariate(table.under(), column, undefined);
    if (asLabels && "covariate" in asLabels && asLabels.covariate.type === "CATEGORICAL") {
      table.note`The dates in column ${quote(name)} are read as categories. ${advice} instead.`;
      return asLabels;
    }
    if (!isChosen) return { unusable: say`it holds dates. ${advice}` };
  }
  const times = readDates(table, withoutCodes(table, column)).map(
    (date) => date && date.clock - (date.offset ?? 0),
  );
  const first = times.reduce((least: number, time) => Math.min(least, time ?? least), Infinity);
  table.note`Column ${quote(name)} is a time trend: the days since its earliest date.`;
  return {
    covariate: { name, type: "NUMERIC", required: !times.includes(null) },
    cells: times.map((time) => (time === null ? null : (time - first) / DAY_MS)),
  };
}

function refuseIfTaken(column: Column, taken: readonly Column[]): void {
  if (!taken.includes(column)) return;
  throw refusal`${quote(column.name)} holds ids, arms, an outcome, blocks or clusters, so it cannot be a covariate.`;
}

function chosenColumns(table: Table): Column[] | undefined {
  return table.options.covariates === undefined ? undefined : [...new Set(table.listed("covariates"))];
}

function mayBeCovariate(table: Table, column: Column, outcomes: Roles["outcomes"]): boolean {
  const isNamed = (name: string): boolean => table.find(name) === column;
  const belongsToExport =
    table.find(SUBJECT_COLUMNS.id) &&
    (isExcludedHeader(column.name) || Object.values(SUBJECT_COLUMNS).some(isNamed));
  if (column.bookkeeping || hasUsualName(column, "id") || belongsToExport) return false;
  const doubt = doubtAbout(table, column, outcomes);
  if (doubt) table.notes.push(notUsed(column, doubt));
  return !doubt;
}

function doubtAbout(table: Table, column: Column, outcomes: Roles["outcomes"]): string | null {
  // It would put the outcome, or the treatment itself, among the predictors.
  const role = (["arm", "response", "pair"] as const).find((candidate) => hasUsualName(column, candidate));
  if (role) return `it is named like a second ${role} column`;
  // The other boxes of an outcome's question were ticked when it was.
  const question = questionOf(column.name);
  if (question && outcomes.some(({ value }) => questionOf(value.name) === question))
    return "it answers the same question as an outcome";
  return hasPersonName(column) || numbersRows(table, column) ? "it looks like ids or row numbers" : null;
}

function notUsed({ name }: Column, reason: Message): Message {
  return say`Column ${quote(name)} is not used: ${reason}.`;
}

function parseCutpoints(table: Table, entry: string): [Column, number[]] {
  const [, name, list] = /^(.+)=([^=]+)$/.exec(entry) ?? [];
  const edges = list?.split(",").map((edge) => (edge.trim() === "" ? Number.NaN : Number(edge)));
  if (edges?.every(Number.isFinite)) return [table.require(name, "cutpoints"), edges];
  throw refusal`${setting("cutpoints")} takes a column and its bin edges, such as age=30,50.5, not
    ${quote(entry)}.`;
}

/** Declares a covariate from its column, or says why the column cannot be one. */
function inferCovariate(
  table: Table,
  written: Column,
  forced: "NUMERIC" | "CATEGORICAL" | undefined,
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
    const before = table.problems.list.length;
    const numbers = readMeasurements(table, column);
    const firstBad = table.problems.list[before];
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
    reportTypos(table, column, distinct);
    reportStandIns(table, column, distinct);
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

/** A level that occurs once, a keystroke away from a common one. Numbered levels are that close by nature. */
function reportTypos(table: Table, column: Column, labels: Label[]): void {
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
    table.report(column, rare.firstIndex, message);
  }
}

/** As a level, a template that was never filled in would pass for an answer. */
function reportStandIns(table: Table, column: Column, labels: Label[]): void {
  for (const { text, firstIndex } of labels) {
    if (!isPlaceholder(text) && !isFormulaError(text)) continue;
    const message = say`${quote(text)} is a placeholder or a failed formula, not a value. Correct it, or
      ${pass("missing", text)}.`;
    table.report(column, firstIndex, message);
  }
}
