import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import { say, setting } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import { isCode, looksNumeric, valueKey } from "../table/values.ts";

/** These say why there is no value, so they are not what a join leaves behind. */
const WITH_REASON = /^(\.[a-z]|\(not set\)|consent_revoked|data_expired)$/i;

/** 99, 998, 777, 99.9, their negatives, -1 to -9 and -100: what codebooks use for "missing". */
const USUAL_CODE = /^-?(9+[5-9]|(\d)\2+|9+\.9+)$|^-([1-9]|100+)$/;
/** A gap is wide if it would hold this many of the usual steps between a column's values. */
const WIDE_GAP = 4;

/**
 * The column with its codes for missing blank. Only arms, responses and covariates are read through this,
 * so participant 99 keeps the id when 99 is a code.
 */
export function withoutCodes(table: Table, column: Column): Column {
  if (column.missingCodes.length === 0) return column;
  const cells = column.cells.map((cell) => (isCode(column, cell) ? "" : cell));
  const count = cells.filter((cell, index) => cell !== column.cells[index]).length;
  if (count > 0)
    table.notes.push(say`Values in column ${quote(column.name)} that ${setting("missing")} names: ${count}.`);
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
