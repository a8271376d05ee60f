import type { Problems } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { isFormulaError } from "../../core/text/stand-ins.ts";
import { isMissing, parseNumber } from "../../core/text/values.ts";
import { place, shellWord } from "../problems.ts";
import type { DecimalMark } from "../settings.ts";
import type { Column, Table } from "../table/table.ts";
import { labelKey } from "./labels.ts";

const spelling = (decimal: string, groups: string): RegExp =>
  new RegExp(
    String.raw`^[+-]?(?=${decimal}?\d)(\d*|[1-9]\d{0,2}([${groups}])\d{3}(\2\d{3})*)(${decimal}\d*)?(e[+-]?\d+)?$`,
    "i",
  );
const LONGEST_CODE = 40;
const SPELLINGS = { point: spelling("\\.", ", '’"), comma: spelling(",", ". '’") };

/** Typographic minus signs, no-break spaces and full-width digits become their plain forms. */
function plain(cell: string): string {
  return cell
    .replace(/[\uff01-\uff5e\u00a0\u202f\u2009]/g, (sign) => sign.normalize("NFKC"))
    .replace("−", "-");
}

/** The number in JavaScript's spelling, if the cell is one under this decimal mark. */
function respell(cell: string, mark: DecimalMark): string | undefined {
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

/** The mark that most of a column's telling cells use: "12,5" and "1,234.5" tell, "12" and "1,234" do not. */
function shownMark({ cells }: Column): DecimalMark | undefined {
  let lead = 0;
  let telling = false;
  for (const cell of cells) {
    const vote = Number(respell(cell, "point") !== undefined) - Number(respell(cell, "comma") !== undefined);
    lead += vote;
    telling ||= vote !== 0;
  }
  if (!telling) return undefined;
  return lead >= 0 ? "point" : "comma";
}

/** For a column that does not tell. Outside semicolon files, "1,2" elsewhere may be a list of ticked boxes. */
function markOfFile(table: Table): DecimalMark | undefined {
  const numeric = table.columns.filter(({ cells, missingCodes }) =>
    cells.every((cell) => looksNumeric(cell) || isMissing(cell) || missingCodes.includes(valueKey(cell))),
  );
  const marks = new Set(numeric.map(shownMark));
  if (marks.has("comma")) {
    if (marks.has("point")) return table.delimiter === "," ? "point" : undefined;
    return table.delimiter === ";" ? "comma" : undefined;
  }
  return marks.has("point") || table.delimiter === "," ? "point" : undefined;
}

/** A column's numbers, null where missing. A mark is read as a thousands separator only on proof. */
export function readNumbers(table: Table, column: Column, problems: Problems): (number | null)[] {
  const hasMarks = column.cells.some((cell) => /[.,]/.test(plain(cell)));
  const mark = table.decimal ?? (hasMarks ? (shownMark(column) ?? markOfFile(table)) : "point");
  const groupsProven =
    table.decimal !== undefined ||
    column.cells.some((cell) => /\d[.,]\d{3}[.,]\d/.test(cell) && looksNumeric(cell));

  return column.cells.map((cell, index) => {
    if (isMissing(cell)) return null;
    const path = place(table.rows[index], column.name);
    const readings = { point: respell(cell, "point"), comma: respell(cell, "comma") };
    if (readings.point === undefined && readings.comma === undefined) {
      const mayBeCode = cell.length <= LONGEST_CODE && (!/\d/.test(cell) || isFormulaError(cell));
      const advice = mayBeCode ? ` If it marks a missing value, pass --missing ${shellWord(cell)}.` : "";
      problems.add(path, `${quote(cell)} is not a number.${advice}`);
      return null;
    }
    const text = readings[mark ?? "point"];
    const twoReadings = readings.point && readings.comma && Number(readings.point) !== Number(readings.comma);
    if (twoReadings && (mark === undefined || !(text?.includes(".") || groupsProven))) {
      const both = `${readings.point} (--decimal point) or ${readings.comma} (--decimal comma)`;
      problems.add(path, `${quote(cell)} is ambiguous: it could be ${both}.`);
      return null;
    }
    if (text === undefined) {
      const source = table.decimal ? "--decimal asks for" : "the other numbers have";
      problems.add(path, `${quote(cell)} is not written with a decimal ${mark ?? "point"}, as ${source}.`);
      return null;
    }
    return parseNumber(text, problems, path);
  });
}
