import { quote } from "../../core/text/names.ts";
import { isFormulaError } from "../../core/text/stand-ins.ts";
import { isMissing, parseBoolean, parseNumber } from "../../core/text/values.ts";
import { pass, say, setting } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import {
  type DecimalMark,
  isCode,
  lacksValue,
  looksNumeric,
  plain,
  respell,
  valueKey,
} from "../table/values.ts";

const LONGEST_CODE = 40;

/** These say why there is no value, so they are not what a join leaves behind. */
const WITH_REASON = /^(\.[a-z]|\(not set\)|consent_revoked|data_expired)$/i;

/** 99, 998, 777, 99.9, their negatives, -1 to -9 and -100: what codebooks use for "missing". */
const USUAL_CODE = /^-?(9+[5-9]|(\d)\2+|9+\.9+)$|^-([1-9]|100+)$/;
/** A gap is wide if it would hold this many of the usual steps between a column's values. */
const WIDE_GAP = 4;

/** The mark that most of a column's telling cells use: "12,5" and "1,234.5" tell, "12" and "1,234" do not. */
function shownMark({ cells }: Column): DecimalMark | undefined {
  const reads = (cell: string, mark: DecimalMark): number => Number(respell(cell, mark) !== undefined);
  const votes = cells.map((cell) => reads(cell, "point") - reads(cell, "comma")).filter(Boolean);
  if (votes.length === 0) return undefined;
  return votes.reduce((lead, vote) => lead + vote) >= 0 ? "point" : "comma";
}

/** For a column that does not tell. Outside semicolon files, "1,2" elsewhere may be a list of ticked boxes. */
function markOfFile(table: Table): DecimalMark | undefined {
  const numeric = table.columns.filter((column) =>
    column.cells.every((cell) => looksNumeric(cell) || lacksValue(column, cell)),
  );
  const marks = new Set(numeric.map(shownMark));
  if (marks.has("comma")) {
    if (marks.has("point")) return table.delimiter === "," ? "point" : undefined;
    return table.delimiter === ";" ? "comma" : undefined;
  }
  return marks.has("point") || table.delimiter === "," ? "point" : undefined;
}

/** A column's numbers, null where missing. A mark is read as a thousands separator only on proof. */
export function readNumbers(table: Table, column: Column): (number | null)[] {
  const hasMarks = column.cells.some((cell) => /[.,]/.test(plain(cell)));
  const mark = table.options.decimal ?? (hasMarks ? (shownMark(column) ?? markOfFile(table)) : "point");
  const groupsProven =
    table.options.decimal !== undefined ||
    column.cells.some((cell) => /\d[.,]\d{3}[.,]\d/.test(cell) && looksNumeric(cell));

  return column.cells.map((cell, index) => {
    if (isMissing(cell)) return null;
    const [point, comma] = [respell(cell, "point"), respell(cell, "comma")];
    const refuse = (...fault: Parameters<typeof say>): null => {
      table.report(column, index, say`${quote(cell)} ${say(...fault)}`);
      return null;
    };
    if (point === undefined && comma === undefined) {
      const mayBeCode = cell.length <= LONGEST_CODE && (!/\d/.test(cell) || isFormulaError(cell));
      const advice = mayBeCode ? say` If it marks a missing value, ${pass("missing", cell)}.` : "";
      return refuse`is not a number.${advice}`;
    }
    const text = mark === "comma" ? comma : point;
    const twoReadings = point && comma && Number(point) !== Number(comma);
    if (twoReadings && (mark === undefined || !(text?.includes(".") || groupsProven)))
      return refuse`is ambiguous: it could be ${point} (${setting("decimal", "point")}) or ${comma}
        (${setting("decimal", "comma")}).`;
    if (text !== undefined)
      return table.problems.check({ value: column }, index, (found) => parseNumber(text, found, ""));
    const source = table.options.decimal ? say`${setting("decimal")} asks for` : "the other numbers have";
    return refuse`is not written with a decimal ${mark ?? "point"}, as ${source}.`;
  });
}

/** A column's numbers, refused if some look like an undeclared code for "missing", such as -99. */
export function readMeasurements(table: Table, column: Column): (number | null)[] {
  const numbers = readNumbers(table, withoutCodes(table, column));
  const finite = numbers.filter((number): number is number => Number.isFinite(number));
  const codes = farCodes(finite).filter((code) => !column.realValues.includes(String(code)));
  if (codes.length === 0) return numbers;

  const isSuspect = (number: number | null): boolean => number !== null && codes.includes(number);
  const count = finite.filter(isSuspect).length;
  const others = finite.filter((number) => !isSuspect(number)).sort((a, b) => a - b);
  const first = numbers.findIndex(isSuspect);
  const subject =
    codes.length === 1 ? `${codes[0]} looks like a code` : `${codes.join(", ")} look like codes`;
  const message = say`${subject} for a missing value: ${count === 1 ? "once" : `${count} times`} in a column
    that otherwise runs from ${others[0]} to ${others[others.length - 1]}. ${pass("missing", codes.join())} if
    so, and ${setting("notMissing", codes.join())} if not.`;
  // One such value may be an outlier that happens to look the part, and an export holds what its trial accepted.
  if (count > 1 && !table.isExport) table.report(column, first, message);
  else if (count > 1 || Math.abs(codes[0]) >= 99)
    table.note`In row ${table.rows[first]}, column ${quote(column.name)}, ${message}`;
  return numbers;
}

/** As `readMeasurements`, but a column of yes and no, or true and false, counts as 1 and 0. */
export function readResponses(table: Table, written: Column): (number | null)[] {
  const column = withoutCodes(table, written);
  const isAnswer = (cell: string): boolean => parseBoolean(cell) !== null;
  if (column.cells.some(looksNumeric) || !column.cells.some(isAnswer)) return readMeasurements(table, column);
  table.notes.push("Responses of yes or true count as 1, and no or false as 0.");
  const cells = column.cells.map((cell) => (isAnswer(cell) ? String(Number(parseBoolean(cell))) : cell));
  return readNumbers(table, { ...column, cells });
}

/**
 * The column with its codes for missing blank. Only arms, responses and covariates are read through this,
 * so participant 99 keeps the id when 99 is a code.
 */
export function withoutCodes(table: Table, column: Column): Column {
  if (column.missingCodes.length === 0) return column;
  const cells = column.cells.map((cell) => (isCode(column, cell) ? "" : cell));
  const count = cells.filter((cell, index) => cell !== column.cells[index]).length;
  if (count > 0)
    table.note`Values in column ${quote(column.name)} that ${setting("missing")} names: ${count}.`;
  return { ...column, cells, missingCodes: [] };
}

export function isBlank(cell: string): boolean {
  return isMissing(cell) && !WITH_REASON.test(cell);
}

/** The column with 0 in its blank cells, or with `only` in those of some rows. Codes for a missing value stay. */
export function withZeros(column: Column, only?: (index: number) => boolean): Column {
  const hasWords = column.cells.some((cell) => parseBoolean(cell) !== null && !looksNumeric(cell));
  const fills = (cell: string, index: number): boolean =>
    isBlank(cell) && !column.missingCodes.includes(valueKey(cell)) && (only?.(index) ?? true);
  return {
    ...column,
    cells: column.cells.map((cell, at) => (fills(cell, at) ? (hasWords ? "no" : "0") : cell)),
  };
}

/**
 * The values at either end of a column that look like codes for "missing" rather than measurements. Distance
 * alone does not tell, as revenue and counts have long tails, so the value's digits count as evidence too.
 */
export function farCodes(numbers: readonly number[]): number[] {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  const values = [...counts.keys()].sort((a, b) => a - b);

  // Codes come in families (97, 98, 99) and at both ends, where each would hide the others' distance.
  const isUsual = (value: number): boolean => USUAL_CODE.test(String(value)) || value === 8 || value === 9;
  const lowRun = runLength(values, isUsual);
  const highRun = runLength(values.toReversed(), isUsual);
  let found: number[] = [];
  for (let low = 0; low <= lowRun; low++) {
    for (let high = 0; high <= highRun && low + high < values.length; high++) {
      if (low + high <= found.length) continue;
      const rest = values.slice(low, values.length - high);
      const lowIsFar = low === 0 || isFarBelow(values[low - 1], rest);
      const highIsFar = high === 0 || isFarAbove(values[values.length - high], rest);
      if (lowIsFar && highIsFar) found = [...values.slice(0, low), ...values.slice(values.length - high)];
    }
  }
  if (found.length > 0 || values.length <= 10) return found;

  // Any other number must be a repeated minority, and much farther out. Zero is a measurement.
  const [lowest, second] = values;
  const [penultimate, highest] = values.slice(-2);
  const isCode = (value: number, gap: number, range: number): boolean => {
    const count = counts.get(value) ?? 0;
    return value !== 0 && count > 1 && count < numbers.length / 4 && gap > 3 * range;
  };
  if (isCode(lowest, second - lowest, highest - second)) return [lowest];
  return isCode(highest, highest - penultimate, penultimate - lowest) ? [highest] : [];
}

function isFarBelow(code: number, rest: number[]): boolean {
  if (code >= 0) return false;
  const gap = rest[0] - code;
  if (rest[0] < 0) return isWide(gap, rest);
  // Among incomes, -99 is near to 0, and stands out as the only negative value.
  if (code <= -77) return true;
  const isScale = rest.length > 2 || rest[1] - rest[0] <= 1;
  return isScale && gap >= WIDE_GAP * Math.min(1, usualStep(rest));
}

function isFarAbove(code: number, rest: number[]): boolean {
  if (code > 9) return code >= 66 && isWide(code - rest[rest.length - 1], rest);
  // 8 and 9 are codes only beside yes and no, or a scale of up to five points.
  const isWithin = (scale: number[]): boolean => rest.every((value) => scale.includes(value));
  return code >= 8 && rest.length > 1 && (isWithin([0, 1]) || (rest[1] === 2 && isWithin([1, 2, 3, 4, 5])));
}

function isWide(gap: number, rest: number[]): boolean {
  const range = rest[rest.length - 1] - rest[0];
  // A few values, such as a list of prices, say little about where the next one may lie.
  const share = rest.length < 3 ? 20 : rest.length < 10 ? 5 : 0.4;
  return rest.length > 1 && gap > share * range && gap >= WIDE_GAP * usualStep(rest);
}

/** The median distance between neighbouring values. */
function usualStep(values: number[]): number {
  const steps = Float64Array.from(values.slice(1), (value, index) => value - values[index]).sort();
  return steps[steps.length >> 1];
}

/** How many values at the start pass the test, up to the size of a large family of codes. */
function runLength(values: number[], test: (value: number) => boolean): number {
  let length = 0;
  while (length < Math.min(values.length, 9) && test(values[length])) length++;
  return length;
}
