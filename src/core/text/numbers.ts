/** An end is null where there is no limit on that side. */
interface Interval {
  lower: number | null;
  upper: number | null;
}

/** The wording is English, and a decimal comma would be ambiguous beside the API's numbers. */
export const LOCALE = "en-US";
export const NOTHING = "–";

const MOST_DIGITS = 17;
const CONVENTIONAL_ALPHA = 0.05;

const withMinus = (text: string): string => text.replaceAll("-", "−");

export function count(value: number): string {
  return value.toLocaleString(LOCALE);
}

/** "1 subject", "1,200 subjects". */
export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** "a, b, and c". */
export function listed(items: readonly string[]): string {
  return new Intl.ListFormat(LOCALE).format(items);
}

/** To so many significant digits, so that nothing but zero reads as zero. Whole digits are never dropped. */
export function number(value: number | null, digits = 3): string {
  if (value === null) return NOTHING;
  if (value === 0) return "0";
  const size = Math.abs(value);
  if (size < 1e-4 || size >= 1e12) return withMinus(value.toExponential(digits - 1).replace("e+", "e"));
  const significant = Math.max(digits, Math.floor(Math.log10(size)) + 1);
  const options = { minimumSignificantDigits: significant, maximumSignificantDigits: significant };
  return withMinus(value.toLocaleString(LOCALE, options));
}

/** As `number`, with as many more digits as show on which side of each threshold the value lies. */
function numberBeside(value: number, digits: number, thresholds: readonly number[]): string {
  const text = number(value, digits);
  const shown = Number(text.replaceAll(",", "").replaceAll("−", "-"));
  const misleads = thresholds.some(
    (threshold) => Math.sign(shown - threshold) !== Math.sign(value - threshold),
  );
  return misleads && digits < MOST_DIGITS ? numberBeside(value, digits + 1, thresholds) : text;
}

/** A share that is neither none nor all never reads as 0% or 100%. */
export function percent(share: number | null): string {
  if (share === null || Number.isNaN(share)) return NOTHING;
  if (share > 0 && share < 0.005) return "<1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${Math.round(100 * share)}%`;
}

/** A confidence level, unrounded: "95%", "99.9%". */
export function levelText(level: number): string {
  return `${Number((100 * level).toPrecision(15))}%`;
}

/** "p = 0.71" or "p < 0.0001". It is never rounded onto or across 0.05, or the threshold of the level in use. */
export function pValueText(value: number, level = 0.95): string {
  // In floating point, 1 − 0.9 is a hair under 0.1.
  const alpha = Number((1 - level).toFixed(15));
  const smallest = Math.min(0.0001, alpha);
  if (value < smallest) return `p < ${smallest}`;
  return `p = ${numberBeside(value, 2, [CONVENTIONAL_ALPHA, alpha])}`;
}

/** For a column of p-values: "0.71" or "< 0.0001". */
export function barePValue(value: number, level?: number): string {
  return pValueText(value, level).replace(/^p (= )?/, "");
}

/** Three digits, or enough to tell the ends of a narrow interval apart. */
function digitsFor({ lower, upper }: Interval): number {
  if (lower === null || upper === null || upper === lower) return 3;
  const size = Math.max(Math.abs(lower), Math.abs(upper));
  return Math.min(15, Math.max(3, 2 + Math.ceil(Math.log10(size / (upper - lower)))));
}

/** An effect, with the digits of its interval. It is never rounded onto or across one of `nullEffects`. */
export function effectText(effect: number, interval: Interval, nullEffects: readonly number[] = []): string {
  return numberBeside(effect, digitsFor(interval), nullEffects);
}

export function intervalText(interval: Interval, nullEffects: readonly number[] = [], suffix = ""): string {
  const { lower, upper } = interval;
  const end = (value: number): string => effectText(value, interval, nullEffects) + suffix;
  if (lower === null) return upper === null ? "unbounded" : `${end(upper)} or less, with no lower limit`;
  if (upper === null) return `${end(lower)} or more, with no upper limit`;
  // A unit that is a word is said once.
  return `${suffix.startsWith(" ") ? effectText(lower, interval, nullEffects) : end(lower)} to ${end(upper)}`;
}
