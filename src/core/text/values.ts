import type { Problems } from "../errors.ts";
import { TRIAL_LIMITS } from "../limits.ts";
import { quote } from "./names.ts";
import { isFormulaError, isMissingText, isPlaceholder } from "./stand-ins.ts";

const BOOLEAN_SPELLINGS = new Map<string, boolean>([
  ...["true", "t", "yes", "y", "1", "1.0"].map((spelling) => [spelling, true] as const),
  ...["false", "f", "no", "n", "0", "0.0"].map((spelling) => [spelling, false] as const),
]);

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Gives NaN for a missing value, and for a bad one after adding a problem. */
export type ValueParser = (raw: unknown, problems: Problems, path: string) => number;

export function isMissing(raw: unknown): boolean {
  if (typeof raw === "string") return isMissingText(raw);
  return raw == null || Number.isNaN(raw);
}

/** Null when the value spells neither truth value. */
export function parseBoolean(raw: unknown): boolean | null {
  if (typeof raw === "boolean") return raw;
  if (typeof raw !== "string" && typeof raw !== "number") return null;
  return BOOLEAN_SPELLINGS.get(String(raw).trim().toLowerCase()) ?? null;
}

/** NaN unless the value is plainly one decimal number. `Number` alone would take "", hex and lists. */
export function readDecimal(raw: unknown): number {
  if (typeof raw === "number") return raw;
  if (typeof raw !== "string") return Number.NaN;
  const text = raw.trim().replace("\u2212", "-");
  return DECIMAL.test(text) ? Number(text) : Number.NaN;
}

/** Gives NaN after adding a problem. A missing value is a problem here. */
export function parseNumber(raw: unknown, problems: Problems, path: string): number {
  const value = readDecimal(raw);
  // Adding 0 turns −0 into 0, as a round trip through JSON would.
  if (Math.abs(value) <= TRIAL_LIMITS.magnitude) return value + 0;
  problems.add(path, whyNotANumber(raw, value));
  return Number.NaN;
}

export function parseOptionalNumber(raw: unknown, problems: Problems, path: string): number {
  return isMissing(raw) ? Number.NaN : parseNumber(raw, problems, path);
}

/** Reads a truth value as 1 or 0. */
export function parseYesOrNo(raw: unknown, problems: Problems, path: string): number {
  const truth = parseBoolean(raw);
  if (truth !== null) return Number(truth);
  if (!isMissing(raw)) {
    const expected = `Expected true or false (or yes or no, 1 or 0), but got ${quote(raw)}.`;
    problems.add(path, placeholderProblem(raw) ?? expected);
  }
  return Number.NaN;
}

/** Null if the value lies between the bounds, of which either may be absent. */
export function rangeProblem(value: number, min: number | null, max: number | null): string | null {
  if (min !== null && value < min) return `${value} is below the minimum of ${min}.`;
  return max !== null && value > max ? `${value} is above the maximum of ${max}.` : null;
}

export function placeholderProblem(raw: unknown): string | null {
  if (typeof raw !== "string") return null;
  if (isFormulaError(raw)) return `${quote(raw)} is a spreadsheet's error, not a value.`;
  return isPlaceholder(raw) ? `${quote(raw)} is a placeholder that was not replaced with a value.` : null;
}

function whyNotANumber(raw: unknown, value: number): string {
  if (!Number.isNaN(value)) {
    return `${quote(raw)} is too large: numbers must lie within ±${TRIAL_LIMITS.magnitude}.`;
  }
  if (isMissing(raw)) return "A number is required, but the value is missing.";
  if (typeof raw === "string" && /^[+-]?[\d.,]+$/.test(raw.trim()) && raw.includes(",")) {
    return `${quote(raw)} is ambiguous. Write numbers with a decimal point and no thousands separator.`;
  }
  return placeholderProblem(raw) ?? `Expected a number, but got ${quote(raw)}.`;
}
