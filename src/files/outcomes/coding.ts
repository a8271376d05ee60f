// What an outcome's labels and blank cells stand for. Where the file leaves that open, the user is asked once.

import type { Problems } from "../../core/errors.ts";
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { joinList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean, readDecimal } from "../../core/text/values.ts";
import { farCodes } from "../cells/far-codes.ts";
import { labelKey } from "../cells/labels.ts";
import { distinctValues, readMarks } from "../cells/marks.ts";
import { withoutCodes } from "../cells/missing-codes.ts";
import { looksNumeric, valueKey } from "../cells/numbers.ts";
import { place, quoteAll, shellWord } from "../problems.ts";
import type { Column, Table } from "../table/table.ts";
import type { OutcomeColumns } from "./columns.ts";

export const BLANK_MEANINGS = ["zero", "missing"] as const;

/** In fewer rows, two values or a run of blanks can be chance. */
const FEWEST_ROWS = 10;
const MOST_LABELS = 12;
/** These say why there is no value, so they are not what a join leaves behind. */
const WITH_REASON = /^(\.[a-z]|\(not set\)|consent_revoked|data_expired)$/i;
const NO_ANSWER =
  /^(unk(nown)?|(do ?n[o']?t|not) (known?|assessed|done|applicable|evaluable)|dk|refused|missing|pending|lost.*|withdr.*|total|sum|all|[?-]+)$/;
const AMOUNT_NAME = /revenue|spen[dt]|sales|amount|purchase|order|click|conver|donat|gmv/i;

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

/** The outcome's column as `--success` and `--blank` have it read. Null after asking what its values mean. */
export function decodedValues(table: Table, columns: OutcomeColumns, problems: Problems): Column | null {
  const { outcome, value, success, blank } = columns;
  const questions = [labelQuestion(columns), blankQuestion(table, columns)].filter((text) => text !== null);
  if (questions.length > 0) {
    problems.add(`column ${quote(value.name)}`, questions.join(" "));
    return null;
  }
  const column = success.length > 0 ? asSuccesses(table, columns, problems) : value;
  if (blank !== "zero" || kindOf(outcome.type).beside === "censored") return column;
  const filled = withZeros(column, (index) => isBlank(value.cells[index]));
  const count = filled.cells.filter((cell, index) => cell !== column.cells[index]).length;
  table.notes.push(`Blank cells in column ${quote(value.name)} that count as 0: ${count}.`);
  return filled;
}

function asSuccesses(table: Table, { value, success }: OutcomeColumns, problems: Problems): Column {
  const { named, others, isMarked, fault } = readMarks(value, success, "the event");
  const refuse = (cell: string, message: string): void =>
    problems.add(place(table.rows[value.cells.indexOf(cell)], value.name), message);
  const codes = farCodes(distinctValues(value).map(readDecimal).filter(Number.isFinite));
  const doubtful = others.filter(
    (cell) =>
      (NO_ANSWER.test(labelKey(cell)) || codes.includes(readDecimal(cell))) &&
      !value.realValues.includes(valueKey(cell)),
  );
  if (fault) refuse(fault.cell, fault.message);
  else if (doubtful.length > 0) {
    const list = shellWord(joinList(doubtful));
    const advice = `Pass --missing ${list} if the answer is not known, and --not-missing ${list} if it is no.`;
    refuse(doubtful[0], `${quoteAll(doubtful)} would count as 0. ${advice}`);
  }
  const rest = others.length > 0 ? `, and ${quoteAll(others, 10)} as 0` : "";
  table.notes.push(`In column ${quote(value.name)}, ${quoteAll(named)} counts as 1${rest}.`);
  const column = withoutCodes(table, value);
  return {
    ...column,
    cells: isMarked.map((mark, at) => (mark === null ? column.cells[at] : String(Number(mark)))),
  };
}

/** Words are no numbers. Two small codes are, but 1 is yes in some codebooks and 2 in others. */
function labelQuestion({ outcome, value, success, blank, hasStatedType }: OutcomeColumns): string | null {
  const reads = kindOf(outcome.type).values;
  const isBinary = reads === "yesNo";
  if (success.length > 0 || !(isBinary || (reads === "amount" && !hasStatedType))) return null;
  const values = distinctValues(value);
  const truths = values.map(parseBoolean);
  // Beside yes and no, any other word is a stray, and is reported where it stands.
  const isYesOrNo = !truths.includes(null) || (truths.includes(true) && truths.includes(false));
  if (isYesOrNo || values.length > MOST_LABELS) return null;
  const ask = `It holds ${quoteAll(values)}, and nothing says which is the event. Name it with --success`;
  if (!values.some(looksNumeric)) {
    const more = isBinary ? "" : " If they are ordered, list them with --levels, lowest first.";
    return values.length > 2 ? `${ask}, and any that mean no answer with --missing.${more}` : `${ask}.`;
  }
  const areCodes = values.length === 2 && values.every((cell) => /^-?[1-9]$/.test(valueKey(cell)));
  if (areCodes && isBinary) return `${ask}.`;
  const isOpen = areCodes && blank !== "zero" && value.cells.length >= FEWEST_ROWS;
  return isOpen ? `${ask}. If they are amounts, pass --type numeric.` : null;
}

/** A left join leaves a blank for everybody who did nothing. Leaving them out would compare the buyers alone. */
function blankQuestion(table: Table, columns: OutcomeColumns): string | null {
  const { outcome, value, exposure, success, blank, isDeclared } = columns;
  // A blank could stand for 0 only where events add up.
  if (blank || isDeclared || !kindOf(outcome.type).events) return null;
  // Without an exposure either, a row adds nothing to a rate.
  const cells = value.cells.filter((_, index) => !exposure || !isMissing(exposure.cells[index]));
  const blanks = cells.filter(isBlank).length;
  if (blanks === 0 || cells.length < FEWEST_ROWS) return null;
  const values = distinctValues(value);
  const hasZero =
    success.length > 0
      ? readMarks(value, success, "the event").others.length > 0
      : values.some((cell) => parseBoolean(cell) === false || valueKey(cell) === "0") ||
        (values.length > 1 && !values.some(looksNumeric));
  if (hasZero || values.length === 0) return null;
  const question =
    `${blanks} of its ${cells.length} cells are blank, and none is 0. Pass --blank zero if a blank means that ` +
    "nothing happened, and --blank missing if the value is not known.";
  if (blanks > cells.length / 2 || values.length === 1 || success.length > 0) return question;
  if (AMOUNT_NAME.test(value.name)) table.notes.push(`In column ${quote(value.name)}, ${question}`);
  return null;
}
