// What a cell holds, however it is spelt.
import { fold } from "../../core/text/names.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import type { FileOptions } from "../settings.ts";
import type { Column } from "./table.ts";

export interface Label {
  /** The most frequent spelling. */
  text: string;
  count: number;
  firstIndex: number;
}

export type DecimalMark = NonNullable<FileOptions["decimal"]>;

const spelling = (decimal: string, groups: string): RegExp =>
  new RegExp(
    String.raw`^[+-]?(?=${decimal}?\d)(\d*|[1-9]\d{0,2}([${groups}])\d{3}(\2\d{3})*)(${decimal}\d*)?(e[+-]?\d+)?$`,
    "i",
  );

const SPELLINGS = { point: spelling("\\.", ", '’"), comma: spelling(",", ". '’") };

/** Labels with the same key are one label: they differ only in letter case, spacing or typography. */
export function labelKey(label: string): string {
  return fold(label).replace(/\s+/g, " ").replace(/[‘’]/g, "'").replace(/[–—]/g, "-");
}

/** The distinct labels among the cells that are not null, by key. */
export function countLabels(cells: readonly (string | null)[]): Map<string, Label> {
  const spellings = new Map<string, Label>();
  cells.forEach((cell, firstIndex) => {
    if (cell === null) return;
    const spelling = spellings.get(cell) ?? { text: cell.normalize("NFC"), count: 0, firstIndex };
    spelling.count++;
    spellings.set(cell, spelling);
  });
  const labels = new Map<string, Label>();
  for (const spelling of [...spellings.values()].sort((a, b) => b.count - a.count)) {
    const label = labels.get(labelKey(spelling.text));
    if (label) label.count += spelling.count;
    else labels.set(labelKey(spelling.text), spelling);
  }
  return labels;
}

/** Typographic minus signs, no-break spaces and full-width digits become their plain forms. */
export function plain(cell: string): string {
  return cell
    .replace(/[\uff01-\uff5e\u00a0\u202f\u2009]/g, (sign) => sign.normalize("NFKC"))
    .replace("−", "-");
}

/** The number in JavaScript's spelling, if the cell is one under this decimal mark. */
export function respell(cell: string, mark: DecimalMark): string | undefined {
  const text = plain(cell);
  if (!SPELLINGS[mark].test(text)) return undefined;
  return mark === "point" ? text.replace(/[, '’]/g, "") : text.replace(/[. '’]/g, "").replace(",", ".");
}

export function looksNumeric(cell: string): boolean {
  return respell(cell, "point") !== undefined || respell(cell, "comma") !== undefined;
}

/** Cells with the same key hold one value, as -99 and -99.0 do. Leading zeros make a label, such as an id. */
export function valueKey(cell: string): string {
  const text = cell.trim();
  const number = /^0\d/.test(text) ? undefined : (respell(text, "point") ?? respell(text, "comma"));
  return number === undefined ? labelKey(text) : String(Number(number));
}

export function isCode({ missingCodes }: Column, cell: string): boolean {
  return missingCodes.length > 0 && missingCodes.includes(valueKey(cell));
}

export function lacksValue(column: Column, cell: string): boolean {
  return isMissing(cell) || isCode(column, cell);
}

/** Yes, true and 1 are one value, and so are spellings that differ in letter case or spacing. */
export function answerKey(cell: string): string {
  return String(parseBoolean(valueKey(cell)) ?? valueKey(cell));
}

/** One spelling of each value, in alphabetical order. */
export function distinctValues(column: Column): string[] {
  const cells = [...new Set(column.cells)].filter((cell) => !lacksValue(column, cell));
  return [...new Map(cells.reverse().map((cell) => [answerKey(cell), cell])).values()].sort();
}

/** Spells a cell as the one declared level that has its key. Undefined if there is none, or several. */
export function levelSpeller(
  levels: readonly string[],
  keyOf: (label: string) => string,
): (cell: string) => string | undefined {
  const byKey = Map.groupBy(levels, keyOf);
  return (cell) => {
    const [level, rival] = byKey.get(keyOf(cell)) ?? [];
    return rival === undefined ? level : undefined;
  };
}
