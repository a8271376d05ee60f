import { quote } from "../../core/text/names.ts";
import { isFormulaError } from "../../core/text/stand-ins.ts";
import { isMissing, parseBoolean, parseNumber } from "../../core/text/values.ts";
import { type Message, pass, say, setting } from "../messages.ts";
import type { FileProblems } from "../problems.ts";
import { type Column, isExport, type Table } from "../table/table.ts";
import { type DecimalMark, lacksValue, looksNumeric, plain, respell } from "../table/values.ts";
import { farCodes, withoutCodes } from "./missing-codes.ts";

const LONGEST_CODE = 40;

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
export function readNumbers(table: Table, column: Column, problems: FileProblems): (number | null)[] {
  const hasMarks = column.cells.some((cell) => /[.,]/.test(plain(cell)));
  const mark = table.decimal ?? (hasMarks ? (shownMark(column) ?? markOfFile(table)) : "point");
  const groupsProven =
    table.decimal !== undefined ||
    column.cells.some((cell) => /\d[.,]\d{3}[.,]\d/.test(cell) && looksNumeric(cell));

  return column.cells.map((cell, index) => {
    if (isMissing(cell)) return null;
    const [point, comma] = [respell(cell, "point"), respell(cell, "comma")];
    const refuse = (fault: Message): null => {
      problems.inCell(column, index, say`${quote(cell)} ${fault}`);
      return null;
    };
    if (point === undefined && comma === undefined) {
      const mayBeCode = cell.length <= LONGEST_CODE && (!/\d/.test(cell) || isFormulaError(cell));
      const advice = mayBeCode ? say` If it marks a missing value, ${pass("missing", cell)}.` : "";
      return refuse(say`is not a number.${advice}`);
    }
    const text = mark === "comma" ? comma : point;
    const twoReadings = point && comma && Number(point) !== Number(comma);
    if (twoReadings && (mark === undefined || !(text?.includes(".") || groupsProven)))
      return refuse(
        say`is ambiguous: it could be ${point} (${setting("decimal", "point")}) or ${comma}
          (${setting("decimal", "comma")}).`,
      );
    if (text !== undefined)
      return problems.check({ value: column }, index, (found) => parseNumber(text, found, ""));
    const source = table.decimal ? say`${setting("decimal")} asks for` : "the other numbers have";
    return refuse(say`is not written with a decimal ${mark ?? "point"}, as ${source}.`);
  });
}

/** A column's numbers, refused if some look like an undeclared code for "missing", such as -99. */
export function readMeasurements(table: Table, column: Column, problems: FileProblems): (number | null)[] {
  const numbers = readNumbers(table, withoutCodes(table, column), problems);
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
  if (count > 1 && !isExport(table)) problems.inCell(column, first, message);
  else if (count > 1 || Math.abs(codes[0]) >= 99)
    table.notes.push(say`In row ${table.rows[first]}, column ${quote(column.name)}, ${message}`);
  return numbers;
}

/** As `readMeasurements`, but a column of yes and no, or true and false, counts as 1 and 0. */
export function readResponses(table: Table, written: Column, problems: FileProblems): (number | null)[] {
  const column = withoutCodes(table, written);
  const isAnswer = (cell: string): boolean => parseBoolean(cell) !== null;
  if (column.cells.some(looksNumeric) || !column.cells.some(isAnswer))
    return readMeasurements(table, column, problems);
  table.notes.push("Responses of yes or true count as 1, and no or false as 0.");
  const cells = column.cells.map((cell) => (isAnswer(cell) ? String(Number(parseBoolean(cell))) : cell));
  return readNumbers(table, { ...column, cells }, problems);
}
