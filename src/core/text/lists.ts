// Lists and fractions as people type them, in a flag or in a form.

import { fold } from "./names.ts";
import { readDecimal } from "./values.ts";

const ITEM = /\s*(?:["“]((?:[^"”]|"")*)["”]\s*|([^,]*))(?:,|$)/gy;

/**
 * The items of a list: one on each line, or with commas between. An item may hold commas if it is in double quotes,
 * as in a CSV file, or if it is one of the `known` names.
 */
export function splitList(text: string, known: readonly string[] = []): string[] {
  const keyOf = (item: string): string => fold(item).replace(/\s*,\s*/g, ",");
  const names = new Map(known.filter((name) => name.includes(",")).map((name) => [keyOf(name), name]));
  if (known.includes(text)) return [text];
  if (text.trim().includes("\n")) return text.split("\n").flatMap((line) => line.trim() || []);

  const pieces = [...text.matchAll(ITEM)].map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain);
  const items: string[] = [];
  while (pieces.length > 0) {
    const nameTo = (last: number): string | undefined => names.get(keyOf(pieces.slice(0, last + 1).join()));
    const last = names.size === 0 ? -1 : pieces.findLastIndex((_, at) => nameTo(at) !== undefined);
    items.push(nameTo(last) ?? pieces[0].trim());
    pieces.splice(0, Math.max(0, last) + 1);
  }
  return items.filter(Boolean);
}

/** The text that `splitList` reads as these items. */
export function joinList(items: readonly string[], separator = ","): string {
  return items
    .map((item) => (/,|^["“]/.test(item) ? `"${item.replaceAll('"', '""')}"` : item))
    .join(separator);
}

/** Block sizes or a ratio: "4,8", "4 8", "2:1:1". Null unless every item is a whole number without a leading zero. */
export function readWholes(text: string): number[] | null {
  const items = text.split(/[\s,;:]+/).filter(Boolean);
  return items.length > 0 && items.every((item) => /^(0|[1-9]\d*)$/.test(item)) ? items.map(Number) : null;
}

/** A decimal number, or a fraction such as -1/3. NaN for anything else. */
export function readFraction(text: string): number {
  const [numerator, denominator = "1", ...rest] = text.split("/");
  const value = readDecimal(numerator) / readDecimal(denominator);
  return rest.length === 0 && Number.isFinite(value) ? value : Number.NaN;
}

/** Weights such as "-1, 1/3, 1/3, 1/3". Null unless every item is a number. */
export function readFractions(text: string): number[] | null {
  const items = text.replace(/\s*\/\s*/g, "/").split(/[\s,;]+/);
  const values = items.filter(Boolean).map(readFraction);
  return values.length > 0 && values.every(Number.isFinite) ? values : null;
}
