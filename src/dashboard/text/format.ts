/** The interface is in English, and a decimal comma would be ambiguous beside the API's numbers. */
const LOCALE = "en-US";
const NOTHING = "–";

const withMinus = (text: string): string => text.replaceAll("-", "−");

export function count(value: number): string {
  return value.toLocaleString(LOCALE);
}

/** "1 subject", "1,200 subjects". */
export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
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

/** A value as it was recorded. */
export function exact(value: number | boolean | string | null | undefined): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return String(value ?? NOTHING);
}

/** A share that is neither none nor all never reads as 0% or 100%. */
export function percent(share: number | null): string {
  if (share === null || Number.isNaN(share)) return NOTHING;
  if (share > 0 && share < 0.005) return "<1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${Math.round(100 * share)}%`;
}

/** Two digits, or as many as show on which side of 0.05 it lies. */
export function pValue(value: number): string {
  if (value < 0.0001) return "< 0.0001";
  let digits = 2;
  while (digits < 17 && value !== 0.05 && Number(value.toPrecision(digits)) === 0.05) digits++;
  return value.toPrecision(digits);
}

export function moment(iso: string): string {
  return new Date(iso).toLocaleString(LOCALE, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });
}

export function day(iso: string): string {
  return new Date(iso).toLocaleDateString(LOCALE, { dateStyle: "medium" });
}

/** Cuts the middle, because long names tend to differ at their ends. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const tail = Math.floor((length - 1) / 2);
  return `${characters.slice(0, length - 1 - tail).join("")}…${characters.slice(-tail).join("")}`;
}

/** Letters and digits only, so that a trial's name cannot set a folder, an extension or a direction. */
export function fileName(trialName: string, table: string): string {
  const words = trialName.normalize("NFC").match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? ["trial"];
  return `${[...words.join("-").toLowerCase()].slice(0, 50).join("")}-${table}.csv`;
}
